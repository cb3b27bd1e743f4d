"""How many decimals and significant digits it takes to write values."""

import numpy as np

from ...regions.arrays import Array

# A double has nearly 16 digits. With noise in the last of them, a value of more than 13 may never have been rounded.
MOST_DIGITS = 13
DOUBLE_NOISE = 2e-15  # This is about ten units in the last place, which parsing and scaling a decimal can lose.
_DECIMALS_OF_ZERO = -60.0  # Zero is given fewer decimals than any other value, so that it never decides a format.


def needed(values: Array, noise: float = DOUBLE_NOISE) -> tuple[Array, Array]:
    """Return the decimals and the digits of each value, to within a relative `noise`.

    Both are infinite for a value of more than `MOST_DIGITS` digits. A multiple of 1,000 has -3 decimals.
    """
    size = np.abs(values)
    written = size > 1e-290
    exponents = np.floor(np.log10(np.where(written, size, 1.0)) + max(noise, 1e-14))
    scaled = size / 10.0**exponents
    digits = np.ones(values.shape)
    for _ in range(MOST_DIGITS):
        longer = written & (np.abs(scaled - np.rint(scaled)) > noise * scaled)
        if not longer.any():
            break
        digits += longer
        scaled *= 10
    digits[digits > MOST_DIGITS] = np.inf
    return np.where(written, digits - 1 - exponents, _DECIMALS_OF_ZERO), digits


def row_formats(columns: Array) -> tuple[Array, Array]:
    """Return the decimals and the digits that each draw needs, as one row each."""
    decimals, digits = needed(columns)
    return decimals.max(axis=0, keepdims=True), digits.max(axis=0, keepdims=True)

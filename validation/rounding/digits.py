"""How many decimals and significant digits it takes to write values."""

import numpy as np

from ...regions.arrays import Array

MOST_DIGITS = 13  # a value with more cannot be told from a double that was never rounded
DOUBLE_NOISE = 2e-15
_OF_ZERO = -60.0  # the decimals of 0: fewer than those of any other value


def needed(values: Array, noise: float = DOUBLE_NOISE) -> tuple[Array, Array]:
    """Return the decimals and the digits of each value, to within a relative `noise`.

    Both are infinite if it has too many. A multiple of 1,000 has -3 decimals.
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
    return np.where(written, digits - 1 - exponents, _OF_ZERO), digits


def row_formats(columns: Array) -> tuple[Array, Array]:
    """Return the decimals and the digits that each draw needs, as one row each."""
    decimals, digits = needed(columns)
    return decimals.max(axis=0, keepdims=True), digits.max(axis=0, keepdims=True)

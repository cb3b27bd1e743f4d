"""Inferring from the values how draws were rounded."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...regions import Region
from ...regions.arrays import Array

_MOST_DIGITS = 13  # a value with more cannot be told from a double that was never rounded
_ENOUGH_VALUES = 12  # distinct ones, for a column to reveal a format of its own


@dataclass(frozen=True, eq=False)
class Rounding:
    """Each coordinate was cut to some decimals or to some significant digits, whichever is coarser.

    A limit that does not apply is infinite.
    """

    decimals: Array
    digits: Array
    single: bool = False  # the values are float32
    truncated: bool = False  # rounded down, not to the nearest

    def steps(self, columns: Array) -> Array:
        if self.single:
            return np.asarray(np.spacing(np.abs(columns).astype(np.float32)), float)
        with np.errstate(divide="ignore"):
            exponents = np.floor(np.log10(np.abs(columns)) + 1e-14)
        return np.asarray(10.0 ** np.maximum(-self.decimals[:, None], exponents - self.digits[:, None] + 1))

    def cells(self, columns: Array) -> tuple[Array, Array]:
        """Return the least and the greatest values that round to these."""
        # Significant digits are finer just below a power of ten than just above it.
        inward, outward = self.steps(columns * (1 - 1e-7)), self.steps(columns)
        below, above = np.where(columns > 0, inward, outward), np.where(columns > 0, outward, inward)
        return (columns, columns + above) if self.truncated else (columns - below / 2, columns + above / 2)

    def apply(self, columns: Array) -> Array:
        if self.single:
            return columns.astype(np.float32).astype(float)
        steps = self.steps(columns)
        whole = (np.floor if self.truncated else np.rint)(columns / np.where(steps > 0, steps, 1.0))
        return np.where(steps > 0, whole * steps, columns)

    def dither(self, columns: Array, rng: np.random.Generator) -> Array:
        """Spread each value uniformly over its cell, which breaks ties."""
        low, high = self.cells(columns)
        return np.asarray(low + (high - low) * rng.random(columns.shape))

    def likeliest(self, columns: Array) -> Rounding:
        """Return this rounding without its limit on digits, unless some value shows that there is one.

        Values with two decimals that end at 0.10 also fit one significant digit, under which 0.1 could stand
        for 0.14. Feasibility must allow for that, but the other checks would be blinded by it.
        """
        plain = replace(self, digits=np.full_like(self.digits, np.inf))
        if self.single:
            return self
        coarser = np.abs(columns[self.steps(columns) > 2 * plain.steps(columns)])
        return self if (np.abs(np.log10(coarser) - np.rint(np.log10(coarser))) > 1e-14).any() else plain

    def describe(self) -> str:
        if self.single:
            return "in single precision (float32)"
        known = np.isfinite(self.decimals)
        by_decimals = np.isinf(self.digits).all()
        counts, unit = (self.decimals[known], "decimal") if by_decimals else (self.digits[known], "significant digit")
        amount = f"{counts.min():.0f} to {counts.max():.0f}" if np.ptp(counts) else f"{counts[0]:.0f}"
        return f"{'truncated' if self.truncated else 'rounded'} to {amount} {unit}{'s' * int(counts.max() != 1)}"


def infer_rounding(columns: Array, region: Region) -> Rounding | None:
    """Return the coarsest rounding that explains finite values, or None if they have all their digits."""
    free = region.solid.box.free
    head = columns[free if len(free) else slice(None), :16]
    if not _is_single(head) and np.isinf(_formats(head, region)[1]).all():
        return None
    decimals, digits = _formats(columns, region)
    if digits.max() > 7 and _is_single(columns):
        return Rounding(decimals, digits, single=True)
    # A column of few values, such as a constant, says little about its format: it takes the finest one.
    ordered = np.sort(columns[:, :4096], axis=1)
    vague = (np.diff(ordered, axis=1) != 0).sum(axis=1) < _ENOUGH_VALUES
    decimals[vague], digits[vague] = decimals.max(), digits.max()
    if np.isinf(digits).all():
        return None
    rounding = Rounding(decimals, digits)
    shortfall = region.total - columns.sum(axis=0)
    steps = rounding.steps(columns)[free].sum(axis=0).mean()
    if len(shortfall) >= 20 and shortfall.min() > 0 and 0.4 * steps < shortfall.mean() < 0.6 * steps:
        return replace(rounding, truncated=True)
    return rounding


def _is_single(columns: Array) -> bool:
    with np.errstate(over="ignore"):
        return bool((columns.astype(np.float32) == columns).all())


def _formats(columns: Array, region: Region) -> tuple[Array, Array]:
    """Return `_needed`, overlooking what arithmetic on rounded values leaves, as in 1 - 0.3 - 0.6 - 0.1."""
    decimals, digits = _needed(columns)
    long = np.flatnonzero(np.isinf(digits))
    places = int(np.floor(-np.log10(4e-15 * region.n**0.5 * region.solid.scale)))
    with np.errstate(over="ignore", invalid="ignore"):
        cleaned = np.nan_to_num(columns[long].round(places), posinf=0, neginf=0)
    fewer_decimals, fewer_digits = _needed(cleaned)
    clear = (fewer_decimals <= places - 3) & (np.ptp(cleaned, axis=1) > 0)
    decimals[long[clear]], digits[long[clear]] = fewer_decimals[clear], fewer_digits[clear]
    return decimals, digits


def _needed(columns: Array) -> tuple[Array, Array]:
    """Return the decimals and the significant digits that it takes to write each coordinate."""
    size = np.abs(columns)
    written = size > 1e-290
    exponents = np.floor(np.log10(np.where(written, size, 1.0)) + 1e-14)
    scaled = size / 10.0**exponents
    digits = np.ones(columns.shape)
    for _ in range(_MOST_DIGITS):
        longer = written & (np.abs(scaled - np.rint(scaled)) > 2e-15 * scaled)
        if not longer.any():
            break
        digits += longer
        scaled *= 10
    digits[digits > _MOST_DIGITS] = np.inf
    return np.maximum((digits - 1 - exponents).max(axis=1), 0), digits.max(axis=1)

"""Row sums as evidence between two readings of the same cells. They never decide a verdict."""

import math

import numpy as np

from ...regions.arrays import Array

# Loose enough for draws rounded to two digits; a wrong reading is usually off by far more.
CLOSE = 0.03
# Sums this many times the total, or this small a part of it, come from a misreading and not from a sampler.
FAR = 20
_ENOUGH_ROWS = 5
_NEARLY_ALL = 0.9


def _errors(rows: Array, total: float) -> Array:
    with np.errstate(all="ignore"):
        size = np.maximum(np.abs(rows).sum(axis=1), abs(total))
        errors = np.abs(rows.sum(axis=1) - total) / np.maximum(size, np.finfo(float).tiny)
    return np.asarray(errors[np.isfinite(errors)])


def misfit(rows: Array, total: float) -> float:
    """Return how far a typical row's sum is from the total, relative to the size of its terms."""
    errors = _errors(rows, total)
    return float(np.median(errors)) if len(errors) else math.inf


def fits(rows: Array, total: float) -> bool:
    return misfit(rows, total) <= CLOSE


def fits_better(rows: Array, others: Array, total: float) -> bool:
    """Tell whether `rows` sum to the total and `others` clearly do so less well."""
    return fits(rows, total) and misfit(others, total) > 4 * misfit(rows, total) + 1e-12


def share_a_sum(rows: Array, within: float = CLOSE) -> bool:
    """Tell whether nearly all rows have one sum, whatever it is, and are enough for that to be no chance."""
    errors = _errors(rows, typical_sum(rows))
    return len(errors) >= _ENOUGH_ROWS and bool((errors <= within).mean() >= _NEARLY_ALL)


def typical_sum(rows: Array) -> float:
    with np.errstate(all="ignore"):
        sums = rows.sum(axis=1)
        sums = sums[np.isfinite(sums)]
        return float(np.median(sums)) if len(sums) > 1 else math.nan


def misses_total(sums: Array, rounding: Array | float, total: float) -> Array:
    """Tell for each sum whether it is clearly not the total. None is if the total is NaN."""
    return np.asarray(np.abs(sums - total) > rounding + CLOSE * abs(total))

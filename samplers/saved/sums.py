"""Row sums as evidence between two readings of the same cells. They never decide a verdict."""

import math

import numpy as np

from ...regions.arrays import Array

# Loose enough for draws rounded to two digits; a wrong reading is usually off by far more.
CLOSE = 0.03


def misfit(rows: Array, total: float) -> float:
    """Return how far a typical row's sum is from the total, relative to the size of its terms."""
    with np.errstate(all="ignore"):
        size = np.maximum(np.abs(rows).sum(axis=1), abs(total))
        errors = np.abs(rows.sum(axis=1) - total) / np.maximum(size, np.finfo(float).tiny)
    errors = errors[np.isfinite(errors)]
    return float(np.median(errors)) if len(errors) else math.inf


def fits(rows: Array, total: float) -> bool:
    return misfit(rows, total) <= CLOSE


def fits_better(rows: Array, others: Array, total: float) -> bool:
    """Tell whether `rows` sum to the total and `others` clearly do so less well."""
    return fits(rows, total) and misfit(others, total) > 4 * misfit(rows, total) + 1e-12


def has_one_sum(rows: Array) -> bool:
    """Tell whether the rows share a sum, whatever it is."""
    return fits(rows, typical_sum(rows))


def typical_sum(rows: Array) -> float:
    with np.errstate(all="ignore"):
        sums = rows.sum(axis=1)
        sums = sums[np.isfinite(sums)]
        return float(np.median(sums)) if len(sums) > 1 else math.nan

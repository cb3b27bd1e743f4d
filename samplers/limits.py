"""The kinds of limit that a region has, which a sampler must be told, and how far draws break each."""

from collections.abc import Set

import numpy as np

from ..regions import Region
from ..regions.arrays import Array
from .vectors import Vectors

FEATURE_NAMES = {
    "total": "a total other than 1",
    "range": "a range of totals",
    "own": "a total of its own choosing",
    "lower": "lower bounds",
    "upper": "upper bounds",
    "step": "a step",
    "linear": "linear constraints",
    "nonlinear": "nonlinear constraints",
}
EVERY_FEATURE = frozenset(FEATURE_NAMES)
BOUNDS_ONLY = frozenset({"total", "lower", "upper"})
ONE_TOTAL = BOUNDS_ONLY | {"linear", "nonlinear"}  # These features make any continuous region with a fixed sum.

_LAST_DIGITS = 1e-15  # A bound this near to what the total implies cuts nothing off.
_ARITHMETIC = 1e-12  # Double precision explains a relative miss of this size.
_DWARFED = 0.1  # A miss this much smaller than the worst is not why the draws are outside.
_PLAIN_MISS, _PLAIN_MISS_OF_SUM = 1e-4, 0.02  # Single precision and rounded terms explain no more.


def features(region: Region) -> list[str]:
    """Return what a sampler must be told about a region, beyond its size."""
    lower = finite_lower(region)
    least, most = region.total_range
    uncapped = lower + (most - lower.sum()) * (1 - _LAST_DIGITS)
    present = {
        "total": least == most != 1,
        "range": least < most and region.total != "own",
        "own": region.total == "own",
        "lower": lower.any(),
        "upper": region.upper_sum is not None or (region.upper < uncapped).any(),
        "step": region.step is not None,
        "linear": len(region.linear),
        "nonlinear": region.nonlinear,
    }
    return [feature for feature, found in present.items() if found]


def finite_lower(region: Region) -> Array:
    """Return the lower bounds as given, with the implied one where there is none."""
    if np.isfinite(region.lower).all():
        return region.lower.copy()
    return np.where(np.isfinite(region.lower), region.lower, region.solid.box.lower[: region.n])


def implied_upper(region: Region) -> Array:
    """Return the most that the total leaves for each coordinate: infinity, if the sampler chooses the total."""
    lower = finite_lower(region)
    most = region.solid.total if region.total == "any" else region.total_range[1]
    return np.asarray(lower + max(most - lower.sum(), 0))


def finite_upper(region: Region) -> Array:
    """Return the upper bounds as given. Where there is none it is the total, as a user would write, or more."""
    implied = implied_upper(region)
    if region.total != "any":
        implied = np.maximum(implied, region.total_range[1])
    return np.where(np.isfinite(region.upper), region.upper, implied)


def mainly_break(limits: Set[str], region: Region, vectors: Vectors) -> bool:
    """Return whether one of these limits is a real part of why draws are outside, given that some are."""
    misses = _misses(region, vectors)
    least = max(_ARITHMETIC, _DWARFED * max(misses.values(), default=0))
    return any(misses.get(limit, 0) >= least for limit in limits)


def plainly_break(limits: Set[str], region: Region, vectors: Vectors) -> bool:
    """Return whether draws break one of these limits by more than their rounding is likely to explain."""
    misses = _misses(region, vectors)
    return any(
        misses.get(limit, 0) > (_PLAIN_MISS_OF_SUM if limit in ("total", "range") else _PLAIN_MISS) for limit in limits
    )


def _misses(region: Region, vectors: Vectors) -> dict[str, float]:
    """Return the worst miss of each limit, relative to the size of the draws, or for a step to the step."""
    rows = np.where(np.isfinite(vectors.rows), vectors.rows, np.nan)  # A value that is not finite breaks no limit.
    sizes = np.nansum(np.abs(rows), axis=1)
    scale = float(np.median(sizes)) or 1.0
    least, most = region.total_range
    sums = rows.sum(axis=1)
    upper = region.upper if vectors.upper is None or region.upper_sum is None else vectors.upper
    excesses = {
        "total" if least == most else "range": np.maximum(least - sums, sums - most) / scale,
        "lower": (region.lower - rows) / scale,
        "upper": (rows - upper) / scale,
    }
    if region.step is not None:
        excesses["step"] = np.abs(rows / region.step - np.rint(rows / region.step))
    if len(region.linear):
        excesses["linear"] = region.linear.worst_miss(rows.T) / scale
    if region.nonlinear:  # A curved constraint's excess has its own units, so any breach counts in full.
        columns = rows[np.isfinite(sums)].T
        excesses["nonlinear"] = np.array([(each.excess(columns) > 0).any() for each in region.nonlinear], float)
    return {limit: float(np.nanmax(excess, initial=0)) for limit, excess in excesses.items()}

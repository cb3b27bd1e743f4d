"""Taking away the limits that a region never reaches, such as the 1e20 that solvers write for "none".

The geometry is worked out relative to a box of bounds, so a box that is far too large makes the region look like a
point. A linear program cannot measure the region either while its limits differ by many orders of magnitude. So the
limits are taken in tiers of similar size, the smallest first. The limits up to any tier describe a larger polytope,
and bounds on that polytope hold for the region too.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..progress import stage
from .enclosure import around_the_centre, balance, bounds_from_the_sum, suits_the_sum
from .linear_programs import alike_columns, can_afford, extreme, inner_point

# A tier runs from its smallest limit up to this multiple of it. The bounds found for a large polytope are loose by
# about its number of sides, so it gains nothing from a narrow tier.
_TIER, _TIER_IF_LARGE = 1e2, 1e4
_ROUNDED_ZERO = 1e-9  # A smaller limit may be a zero with rounding error, so it sets no scale.
# A new bound is padded by this share of the coordinate's range, which keeps it clear of the solver's error. A range
# that is narrower than the second figure, relative to the tier, may be only that error.
_PADDING, _UNRESOLVED = 0.01, 1e-6


def without_loose_limits(rows: LinearRows, lower: Array, upper: Array) -> tuple[LinearRows, Array, Array]:
    """Return the same polytope, with far bounds brought near to it and the far sides of idle rows made infinite."""
    is_small = can_afford(rows, len(alike_columns(rows, lower, upper)[0]))
    sizes = _sizes(rows, lower, upper)
    # The polytope lies on every equality, so it reaches at least as far as the furthest of them.
    reached = sizes[0, len(lower) :].max(initial=0, where=rows.low == rows.high)
    scale = max(float(reached), _least_above(sizes, _ROUNDED_ZERO))
    while np.isfinite(_least_above(sizes, ceiling := scale * (_TIER if is_small else _TIER_IF_LARGE))):
        with stage("Measuring the region, since some of its limits are far larger than others"):
            least, most = _reach(rows, lower, upper, sizes > ceiling, scale, is_small=is_small)
        lower, upper = np.clip(least, lower, upper), np.clip(most, lower, upper)
        rows = _without_idle_sides(rows, lower, upper, sizes[:, len(lower) :] > ceiling)
        sizes = _sizes(rows, lower, upper)
        scale = _least_above(sizes, ceiling)
    return rows, lower, upper


def _sizes(rows: LinearRows, lower: Array, upper: Array) -> Array:
    """Return about how far from the origin the low and the high side of each coordinate, then of each row, lies."""
    weights = np.abs(rows.matrix).max(axis=1)
    weights[weights == 0] = 1
    return np.abs([np.append(lower, rows.low / weights), np.append(upper, rows.high / weights)])


def _least_above(sizes: Array, floor: float) -> float:
    return float(sizes.min(initial=np.inf, where=sizes > floor))


def _reach(rows: LinearRows, lower: Array, upper: Array, far: Array, scale: float, *, is_small: bool) -> Array:
    """Return padded lower and upper bounds, found without the `far` sides. Where none is found it is infinite."""
    n = len(lower)
    rows, units = balance(rows, scale)
    limits = np.array([np.append(lower / units, rows.low), np.append(upper / units, rows.high)])
    near = np.where(far, [[-np.inf], [np.inf]], limits)
    relaxed = LinearRows(rows.matrix, *near[:, n:]), near[0, :n], near[1, :n]
    if not is_small and suits_the_sum(*relaxed):
        ends = bounds_from_the_sum(*relaxed)
    elif not is_small and (inner := inner_point(*relaxed)):
        ends = _around_all_sides(*inner, np.where(far, limits, np.nan))
    else:
        first, group = alike_columns(*relaxed)
        ends = near[:, first]
        for side, k in np.argwhere(np.isinf(ends)):
            ends[side, k] = extreme(*relaxed, first[k], 2.0 * side - 1)
        ends = ends[:, group]
    width = ends[1] - ends[0]
    padding = np.where(np.isfinite(width) & (width > _UNRESOLVED), _PADDING * width, 1.0)
    return np.where(far[:, :n], (ends + np.array([-padding, padding])) * units, [[-np.inf], [np.inf]])


def _around_all_sides(point: Array, rows: LinearRows, lower: Array, upper: Array, far_limits: Array) -> Array:
    """Return bounds from the analytic centre, with the far limits put back, since some of those may be reached."""
    n, values = len(point), np.append(point, rows.matrix @ point)
    unknown = np.array([[-np.inf] * n, [np.inf] * n])
    if ((values <= far_limits[0]) | (values >= far_limits[1])).any():
        return unknown
    low, high = np.fmax(np.append(lower, rows.low), far_limits[0]), np.fmin(np.append(upper, rows.high), far_limits[1])
    ends = around_the_centre(point, LinearRows(rows.matrix, low[n:], high[n:]), low[:n], high[:n])[0]
    return unknown if ends is None else ends


def _without_idle_sides(rows: LinearRows, lower: Array, upper: Array, far: Array) -> LinearRows:
    """Make a `far` side of a row infinite if the whole box of the bounds is strictly inside it."""
    low, high = rows.low.copy(), rows.high.copy()
    for k in np.flatnonzero((far & np.isfinite([low, high])).any(axis=0)):
        named = np.flatnonzero(rows.matrix[k])
        least, most = np.sort(rows.matrix[k, named] * [lower[named], upper[named]], axis=0).sum(axis=1)
        if far[0, k] and low[k] < least:
            low[k] = -np.inf
        if far[1, k] and high[k] > most:
            high[k] = np.inf
    return replace(rows, low=low, high=high)

"""Finite bounds for a region that constraints enclose, where the user gave none."""

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..errors import InputError
from ..progress import stage
from .linear_programs import (
    alike_columns,
    can_afford,
    extreme,
    inner_point,
    is_wide,
    largest_sum,
    null_space,
    power_of_two,
)

_NEWTON_STEPS = 200
_MANY_DIMENSIONS = 1_000  # Each of Newton's steps takes about a second in so many.
_CENTRED = 0.01  # Newton's method stops at this decrement. Any under 1 gives valid bounds.
_PADDING = 1e-6  # Bounds are widened by this share of their range, to allow for rounding error.
_KEPT_BY_SOLVER = 1e-7  # HiGHS drops entries up to 1e-9, so rows are scaled to keep theirs above this.
_NOISE = 1e-14  # A number that is this much smaller than the largest is rounding error.


class UnboundedError(InputError):
    def __init__(self, coordinate: int, direction: float) -> None:
        super().__init__(coordinate, direction)
        self.coordinate, self.side = coordinate, "above" if direction > 0 else "below"


def enclose(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, Array, float]:
    """Return finite bounds that hold the polytope, and its largest sum. Only a small one gets tight bounds."""
    with stage("Enclosing the region in a box"):
        balanced, units = _balance_by_limits(rows, lower, upper)
        least, most = _finite_bounds(balanced, lower / units, upper / units)
        return least * units, np.maximum(least, most) * units, largest_total(rows, lower, upper)


def largest_total(rows: LinearRows, lower: Array, upper: Array) -> float:
    """Return the most that the coordinates can sum to; infinite if nothing limits it."""
    balanced, units = _balance_by_limits(rows, lower, upper)
    return largest_sum(balanced, lower / units, upper / units, units)


def balance(rows: LinearRows, scale: float) -> tuple[LinearRows, Array]:
    """Return the rows for ``x / units``, and those units. Limits of about `scale` become about 1.

    The factors are powers of two, chosen so that a solver's absolute tolerances suit every row and column.
    """
    by_row, units, lifts = _factors(rows)
    return _scaled(rows, by_row * lifts, units, scale)


def _balance_by_limits(rows: LinearRows, lower: Array, upper: Array) -> tuple[LinearRows, Array]:
    """Return what `balance` does, with the median limit as the scale."""
    by_row, units, lifts = _factors(rows)
    limits = np.abs(np.concatenate([rows.low / by_row, rows.high / by_row, lower / units, upper / units]))
    limits = limits[np.isfinite(limits) & (limits > 0)]
    scale = float(np.median(limits[limits > _NOISE * limits.max()])) if len(limits) else 1.0
    return _scaled(rows, by_row * lifts, units, scale)


def _factors(rows: LinearRows) -> tuple[Array, Array, Array]:
    """Return a divisor for each row, a unit for each column, and a further divisor that keeps a row's small entries."""
    sizes = np.abs(rows.matrix)
    by_row = power_of_two(sizes.max(axis=1, initial=0))
    sizes /= by_row[:, None]
    # A row that names one coordinate is a bound, and says nothing of its scale beside the others.
    single = np.count_nonzero(sizes, axis=1) == 1
    units = 1 / power_of_two(sizes.max(axis=0, initial=0, where=~single[:, None]))
    sizes *= units
    by_row[single] *= power_of_two(sizes[single].max(axis=1, initial=0))
    sizes[single] = 1
    smallest = sizes.min(axis=1, initial=1, where=sizes > _NOISE)
    return by_row, units, power_of_two(np.minimum(smallest / _KEPT_BY_SOLVER, 1))


def _scaled(rows: LinearRows, by_row: Array, units: Array, scale: float) -> tuple[LinearRows, Array]:
    factor = power_of_two(np.array(scale))
    by_row, units = by_row * factor, units * factor
    return LinearRows(rows.matrix * units / by_row[:, None], rows.low / by_row, rows.high / by_row), units


def suits_the_sum(rows: LinearRows, lower: Array, upper: Array) -> bool:
    """Whether a large polytope should get `bounds_from_the_sum`, because its analytic centre would take minutes."""
    is_vast = len(lower) - len(rows) > _MANY_DIMENSIONS
    return is_wide(rows) or (is_vast and bool((np.isfinite(lower) | np.isfinite(upper)).all()))


def bounds_from_the_sum(rows: LinearRows, lower: Array, upper: Array) -> Array:
    """Return the bounds, with a second one for each coordinate that has just one, if a single program finds them.

    No such coordinate is further from its bound than the largest sum of all their distances.
    """
    signs = np.isfinite(lower) * 1.0 - np.isfinite(upper)
    if not signs.any():
        return np.array([lower, upper])
    corner = np.where(signs > 0, lower, np.where(signs < 0, upper, 0.0))
    room = max(largest_sum(rows, lower, upper, signs) - float(signs @ corner), 0) * (1 + _PADDING)
    return np.array([np.where(signs < 0, corner - room, lower), np.where(signs > 0, corner + room, upper)])


def _finite_bounds(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, Array]:
    first, group = alike_columns(rows, lower, upper)
    if suits_the_sum(rows, lower, upper) and not can_afford(rows, len(first)):
        lower, upper = bounds_from_the_sum(rows, lower, upper)
    ends = np.array([lower[first], upper[first]])
    suspicion = np.zeros(len(lower))
    if not can_afford(rows, int(np.isinf(ends).sum()) // 2) and (inner := inner_point(rows, lower, upper)):
        reach, suspicion = around_the_centre(*inner)
        if reach is not None:
            return np.maximum(lower, reach[0]), np.minimum(upper, reach[1])
    for k in np.argsort(-suspicion[first], kind="stable"):
        for side, direction in enumerate((-1.0, 1.0)):
            if np.isinf(ends[side, k]):
                ends[side, k] = extreme(rows, lower, upper, first[k], direction)
            if np.isinf(ends[side, k]):
                raise UnboundedError(int(first[k]), direction)
    return ends[0, group], ends[1, group]


def around_the_centre(point: Array, rows: LinearRows, lower: Array, upper: Array) -> tuple[Array | None, Array]:
    """Return bounds from the analytic centre or, if it runs away, how far each coordinate goes with it.

    A move z uses the shares ``t = shares @ z`` of the slacks, each at most 1. Near the centre, Newton's step gives
    positive weights with ``weights @ t == 0``. So t lies in a simplex, whose corners bound every coordinate.
    """
    from scipy.linalg import qr, solve_triangular

    equal, free = rows.low == rows.high, lower < upper
    directions = np.zeros((len(point), 0))
    if free.any():
        within = null_space(rows.matrix[np.ix_(equal, free)])
        directions = np.zeros((len(point), within.shape[1]))
        directions[free] = within
    if not directions.shape[1]:
        return np.array([point, point]), np.zeros(len(point))
    slopes = np.vstack([directions[free], rows.matrix[~equal] @ directions])
    values = np.append(point[free], rows.matrix[~equal] @ point)
    slacks = np.concatenate([upper[free], rows.high[~equal], -lower[free], -rows.low[~equal]]) - np.r_[values, -values]
    slopes, slacks = np.vstack([slopes, -slopes])[np.isfinite(slacks)], slacks[np.isfinite(slacks)]
    for _ in range(_NEWTON_STEPS):
        shares = slopes / slacks[:, None]
        triangle = qr(shares, mode="r")[0][: shares.shape[1]]
        sizes = np.abs(np.diag(triangle))
        if len(shares) <= shares.shape[1] or sizes.min() <= _NOISE * sizes.max():
            break
        whitened = solve_triangular(triangle, shares.sum(axis=0), trans="T")
        step = -solve_triangular(triangle, whitened)
        used = shares @ step
        if np.linalg.norm(whitened) < _CENTRED:
            weights = 1 + used
            inverse = solve_triangular(triangle, solve_triangular(triangle, shares.T, trans="T"))
            by_share = directions @ inverse
            corners = by_share.sum(axis=1, keepdims=True) - weights.sum() * by_share / weights
            least, most = corners.min(axis=1), corners.max(axis=1)
            return point + (1 + _PADDING) * np.array([least, most]), np.zeros(len(point))
        if used.max() <= 0:
            break
        length = _best_length(used)
        point, slacks = point + length * directions @ step, slacks * (1 - length * used)
    padded = np.vstack([triangle, np.zeros((shares.shape[1] - len(triangle), shares.shape[1]))])
    return None, np.abs(directions @ np.linalg.svd(padded)[2][-1])


def _best_length(used: Array) -> float:
    """Return about the multiple of a step that makes the product of the slacks largest."""
    lengths = np.append(np.geomspace(1e-3, 0.9, 24) / used.max(), min(1, 0.9 / used.max()))
    return float(lengths[np.log1p(-np.outer(lengths, used)).sum(axis=1).argmax()])

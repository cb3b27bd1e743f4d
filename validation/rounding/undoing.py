"""Undoing rounding.

If a draw was uniform on a solid before it was rounded, then a uniform point of the part of the solid that rounds
to the same values is uniform on the solid too. No check then needs to know about rounding.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ...regions.solid import Solid
from ...regions.uniform.reference import worst_excess
from ...regions.uniform.row_boxes import RowBoxes
from .base import Rounding

_MOST_TRIES = 4096  # A draw is given up after so many candidates. The limit bounds the cost; a caller drops the pair.
_PLAIN_TRIES = 6  # In a box, a draw that plain rejection has failed on so often goes to the slower, tilted method.
_HOPELESS = 2**22  # Rejection stops after so many random numbers with no success, as under hundreds of equalities.
_ROUGH_ROUNDS = 50  # Projections on the equalities and on the intervals take turns so many times.
_Settle = Callable[[Array, Array, Array], Array]


class Intervals(NamedTuple):
    """The least and the greatest number that rounds to each value."""

    low: Array
    high: Array


def intervals_in(solid: Solid, columns: Array, rounding: Rounding) -> Intervals:
    """Return the interval of each value within the solid's box, with one for the slack if the solid has one."""
    low, high = rounding.intervals(columns)
    if solid.has_slack:
        low, high = solid.embed(low), solid.embed(high)
        low[-1], high[-1] = high[-1].copy(), low[-1].copy()
    lower, upper = solid.box.lower[:, None], solid.box.upper[:, None]
    return Intervals(np.clip(low, lower, upper), np.clip(high, lower, upper))


def _reject(intervals: Intervals, settle: _Settle, most_tries: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return a point for each interval, and whether it is an accepted one.

    `settle(points, low, high)` solves for some coordinates in place, and says which points it accepts.
    """
    n, count = intervals.low.shape
    points, found = np.empty_like(intervals.low), np.zeros(count, bool)
    waiting, tried, work = np.arange(count), 0, 0
    most_work = max(count * (32 + 8 * n**0.5), 2**22 / n)
    while len(waiting) and tried < most_tries and work < most_work and (found.any() or work * n < _HOPELESS):
        tries = max(1, min(tried // 2, 2**20 // (n * len(waiting))))
        owners = np.repeat(waiting, tries)
        start, end = intervals.low[:, owners], intervals.high[:, owners]
        candidates = start + (end - start) * rng.random(start.shape)
        accepted = settle(candidates, start, end).reshape(-1, tries)
        first = np.arange(len(waiting)) * tries + accepted.argmax(axis=1)
        points[:, waiting], found[waiting] = candidates[:, first], accepted.any(axis=1)
        waiting, tried, work = waiting[~found[waiting]], tried + tries, work + len(owners)
    return points, found


def unround_in_box(intervals: Intervals, total: float, rng: np.random.Generator) -> Array:
    """Return a uniform point of each interval that has this sum."""
    low, high = intervals
    points: Array = low + (high - low) * rng.random(low.shape)
    # The sampler's arithmetic can leave a draw's intervals with no point of the right sum. Such a draw is at the very
    # edge of what rounding allows, and keeps the random point above.
    waiting = np.flatnonzero((low.sum(axis=0) < total) & (total < high.sum(axis=0)))

    def settle(candidates: Array, start: Array, end: Array) -> Array:
        widest = (end - start).argmax(axis=0), np.arange(candidates.shape[1])
        candidates[widest] += total - candidates.sum(axis=0)
        return np.asarray((start[widest] <= candidates[widest]) & (candidates[widest] <= end[widest]))

    # Plain rejection is quickest for most intervals. Where few points have the right sum, tilting is needed.
    solved, found = _reject(Intervals(low[:, waiting], high[:, waiting]), settle, _PLAIN_TRIES, rng)
    points[:, waiting[found]] = solved[:, found]
    if len(left := waiting[~found]):
        points[:, left] = RowBoxes(low[:, left].T, high[:, left].T, np.full(len(left), total)).draw(rng).T
    return points


def unround(intervals: Intervals, solid: Solid, rng: np.random.Generator) -> tuple[Array, Array]:
    """Unround draws from any solid, and say for which of them that succeeded."""
    from scipy.linalg import qr

    box, rows, equal = solid.box, solid.polytope.rows, solid.polytope.equalities
    slopes = rows.matrix[equal] / box.widths
    sizes = (intervals.high - intervals.low)[box.free].mean(axis=1)
    pivots = qr(slopes * sizes, mode="r", pivoting=True)[1][: len(slopes)]
    correction = box.sign * np.linalg.pinv(slopes[:, pivots])
    size = np.abs(solid.project(intervals.high)).sum(axis=0).max(initial=0)
    slack = 1e-9 * solid.scale_for(size) * np.abs(solid.linear.matrix).max(axis=1)

    def settle(candidates: Array, start: Array, end: Array) -> Array:
        candidates[box.free[pivots]] += correction @ (rows.low[equal, None] - slopes @ box.offsets(candidates))
        inside = np.asarray(((start <= candidates) & (candidates <= end)).all(axis=0))
        inside[inside] = solid.linear.holds(candidates[:, inside], slack)
        inside[inside] = worst_excess(solid.nonlinear, candidates[:, inside]) <= 1e-9
        return inside

    return _reject(intervals, settle, _MOST_TRIES, rng)


def unround_roughly(intervals: Intervals, solid: Solid, rng: np.random.Generator) -> Array:
    """Return a point of each interval that meets the equalities, when there are too many for rejection.

    A random point is projected on the equalities. The result is not exactly uniform, but stays within its intervals.
    """
    (low, high), box, rows, equal = intervals, solid.box, solid.polytope.rows, solid.polytope.equalities
    points: Array = low + (high - low) * rng.random(low.shape)
    slopes, sizes = rows.matrix[equal] / box.widths, (high - low)[box.free].mean(axis=1)
    correction = box.sign * sizes[:, None] * np.linalg.pinv(slopes * sizes)
    for _ in range(_ROUGH_ROUNDS):
        points[box.free] += correction @ (rows.low[equal, None] - slopes @ box.offsets(points))
        np.clip(points, low, high, out=points)
    return points

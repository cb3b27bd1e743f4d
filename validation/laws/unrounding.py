"""Undoing rounding.

If a draw was uniform on the region before it was rounded, then a uniform point of the part of the region
that rounds to the same values is uniform on the region too. No check then needs to know about rounding.
"""

from collections.abc import Callable

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from .rounding import Rounding

_MOST_TRIES = 4096
_Settle = Callable[[Array, Array, Array], Array]


def _reject(low: Array, high: Array, settle: _Settle, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return a point for each cell, and whether it is an accepted one.

    `settle(points, low, high)` solves for some coordinates in place, and says which points it accepts.
    """
    n, count = low.shape
    points, found = np.empty_like(low), np.zeros(count, bool)
    waiting, tried, work = np.arange(count), 0, 0
    while len(waiting) and tried < _MOST_TRIES and work < max(count * (32 + 8 * n**0.5), 2**22 / n):
        tries = max(1, min(tried // 2, 2**20 // (n * len(waiting))))
        owners = np.repeat(waiting, tries)
        start, end = low[:, owners], high[:, owners]
        candidates = start + (end - start) * rng.random(start.shape)
        accepted = settle(candidates, start, end).reshape(-1, tries)
        first = np.arange(len(waiting)) * tries + accepted.argmax(axis=1)
        points[:, waiting], found[waiting] = candidates[:, first], accepted.any(axis=1)
        waiting, tried, work = waiting[~found[waiting]], tried + tries, work + len(owners)
    return points, found


def _cells(columns: Array, rounding: Rounding, region: Region) -> tuple[Array, Array]:
    box = region.solid.box
    low, high = rounding.cells(columns)
    return np.clip(low, box.lower[:, None], box.upper[:, None]), np.clip(high, box.lower[:, None], box.upper[:, None])


def unround_in_box(columns: Array, rounding: Rounding, region: Region, rng: np.random.Generator) -> Array:
    """Unround draws from a region of bounds alone."""
    low, high = _cells(columns, rounding, region)
    points: Array = low + (high - low) * rng.random(low.shape)
    # The sampler's own arithmetic can leave a cell with no point of the right sum. It is tiny: any will do.
    meets = np.flatnonzero((low.sum(axis=0) < region.total) & (region.total < high.sum(axis=0)))

    def settle(candidates: Array, start: Array, end: Array) -> Array:
        widest = (end - start).argmax(axis=0), np.arange(candidates.shape[1])
        candidates[widest] += region.total - candidates.sum(axis=0)
        return np.asarray((start[widest] <= candidates[widest]) & (candidates[widest] <= end[widest]))

    solved, found = _reject(low[:, meets], high[:, meets], settle, rng)
    points[:, meets[found]] = solved[:, found]
    # The few cells left barely touch the plane of the sum, so their points lie close to one corner.
    left = meets[~found]
    corner = np.where(points[:, left].sum(axis=0) > region.total, low[:, left], high[:, left])
    reach = points[:, left] - corner
    points[:, left] = corner + reach * ((region.total - corner.sum(axis=0)) / (reach.sum(axis=0) + 1e-300))
    return points


def unround(columns: Array, rounding: Rounding, region: Region, rng: np.random.Generator) -> tuple[Array, Array]:
    """Unround draws from any region, and say for which of them that succeeded."""
    from scipy.linalg import qr

    polytope = region.solid.polytope
    box, equal = polytope.box, polytope.equalities
    low, high = _cells(columns, rounding, region)
    slopes = polytope.rows.matrix[equal] / box.widths
    pivots = qr(slopes * (high - low)[box.free].mean(axis=1), mode="r", pivoting=True)[1][: len(slopes)]
    correction = box.sign * np.linalg.pinv(slopes[:, pivots])

    def settle(candidates: Array, start: Array, end: Array) -> Array:
        candidates[box.free[pivots]] += correction @ (polytope.rows.low[equal, None] - slopes @ box.offsets(candidates))
        inside = np.asarray(((start <= candidates) & (candidates <= end)).all(axis=0))
        inside[inside] = region.contains(candidates[:, inside].T)
        return inside

    return _reject(low, high, settle, rng)


def unround_roughly(columns: Array, rounding: Rounding, region: Region, rng: np.random.Generator) -> Array:
    """Return a point of each cell that meets the equalities, when there are too many for rejection.

    A random point is moved the least distance that it takes. Its law is off only within its own cell.
    """
    polytope = region.solid.polytope
    box, equal = polytope.box, polytope.equalities
    low, high = _cells(columns, rounding, region)
    points: Array = low + (high - low) * rng.random(low.shape)
    slopes, sizes = polytope.rows.matrix[equal] / box.widths, (high - low)[box.free].mean(axis=1)
    correction = box.sign * sizes[:, None] * np.linalg.pinv(slopes * sizes)
    for _ in range(50):
        points[box.free] += correction @ (polytope.rows.low[equal, None] - slopes @ box.offsets(points))
        np.clip(points, low, high, out=points)
    return points

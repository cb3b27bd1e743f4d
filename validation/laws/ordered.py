"""The law of vectors that were sorted after they were drawn: each is compared with a sorted partner."""

import numpy as np

from ...regions import InputError, Region
from ...regions.arrays import Array
from ...regions.uniform.reference import worst_excess
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from .base import CHECKS_COST, Law, Paired
from .limits import in_rising_order
from .one_region import OneRegionLaw, with_sum
from .pilot_scores import PilotScored


def rank_names(n: int) -> list[str]:
    return [
        "the smallest coordinate",
        *(f"coordinate {k} in rising order" for k in range(2, n)),
        "the largest coordinate",
    ]


class SortedLaw(OneRegionLaw, PilotScored):
    source = "reference"
    independent_partners = True

    def __init__(self, region: Region, unsorted: Law) -> None:
        self.region, self.unsorted, rng = region, unsorted, np.random.default_rng(1)
        if not unsorted.independent_partners:
            raise InputError("sorted draws cannot be judged on a region that is too small to draw a reference from.")
        points = self._points(unsorted.pilot)
        _require_symmetric_constraints(region, points, rng)
        self.steps = _common_step(region)
        varies = np.ptp(with_sum(region, points), axis=1) > 1e-6 * unsorted.spreads.min()
        super().__init__(
            region,
            pilot=self._dithered(points, rng),
            live=np.flatnonzero(varies),
            partner_cost=max(unsorted.cost - CHECKS_COST * region.n, region.n),
            names=rank_names(region.n),
        )
        self.description = f"{unsorted.description}, then sorted"
        self.spacing = np.full(len(self.live), self.steps) if self.steps else None
        self._orders = float(np.prod(np.arange(1.0, min(region.n, 100) + 1)))

    def _points(self, columns: Array) -> Array:
        points = self.unsorted.vectors(columns)
        assert points is not None
        return np.sort(points, axis=0)

    def _dithered(self, points: Array, rng: np.random.Generator) -> Array:
        columns = with_sum(self.region, points)
        return columns + self.steps * (rng.random(columns.shape) - 0.5) if self.steps else columns

    def _draw_points(self, count: int, rng: np.random.Generator) -> Array:
        columns = self.unsorted.draw(count, rng)
        assert columns is not None
        return self._points(columns)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        if rounding and rounding.varies_by == "columns" and max(len(rounding.grid), len(rounding.digits)) > 1:
            rounding = _as_sorted(rounding, vectors)
        vectors = in_rising_order(vectors)
        points, partners = vectors.columns, self._draw_points(len(vectors), rng)
        if rounding:
            rounding = rounding.for_block(vectors)
            # Sorting again treats both alike whether the draws were sorted before or after they were rounded.
            blurred = rounding.dither(points, rng), rounding.blur(partners, points, rng)
            points, partners = (np.sort(each, axis=0) for each in blurred)
        return Paired(self._dithered(points, rng), self._dithered(partners, rng))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self._dithered(self._draw_points(count, rng), rng)

    def lift(self, columns: Array) -> Array:
        return with_sum(self.region, np.sort(columns, axis=0))

    def vectors(self, columns: Array) -> Array:
        points = columns[: self.region.n]
        return np.asarray(np.rint(points / self.steps) * self.steps) if self.steps else points

    def tie_chance(self, steps: Array) -> float:
        """Sorting merges at most n! points into one."""
        unsorted = self.unsorted.tie_chance(np.full(len(steps), steps.max()))
        if steps.any() or self.steps:
            return min(self._orders * unsorted, 1.0)
        return unsorted * min(self._orders, 1e3)  # beyond that, the bound on the unsorted chance is far too high


def _as_sorted(rounding: Rounding, vectors: Vectors) -> Rounding:
    """Return the rounding of each column, reversed if the draws are in falling order."""
    if (vectors.rows[:, 0] <= vectors.rows[:, -1]).mean() >= 0.5:
        return rounding
    return Rounding(rounding.grid[::-1], rounding.digits[::-1], rounding.origin[::-1], rounding.bits, rounding.mode)


def _common_step(region: Region) -> float:
    if region.step is None:
        return 0.0
    if np.ptp(region.step):
        raise InputError("sorted draws cannot be judged on a lattice whose steps differ. Give the draws unsorted.")
    return float(region.step[0])


def _require_symmetric_constraints(region: Region, points: Array, rng: np.random.Generator) -> None:
    """A sorted draw cannot show whether it met a constraint that depends on the order."""
    for columns in (points, rng.permuted(points, axis=0)):
        slack = 1e-9 * np.abs(columns[:, 0]).sum() * np.abs(region.linear.matrix).max(axis=1)
        if not region.linear.holds(columns, slack).all() or (worst_excess(region.nonlinear, columns) > 1e-9).any():
            raise InputError(
                "sorted draws cannot be judged under a constraint that treats the coordinates differently. "
                "Give the draws unsorted."
            )

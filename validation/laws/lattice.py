"""The laws of a lattice, each of whose points is equally likely.

Every value is spread evenly over the step around it. That loses nothing, and makes the law continuous, so that
the checks need not know of ties.
"""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..results import TruthSource
from ..rounding.base import Rounding
from ..statistics.hashing import row_hashes
from .base import Listing, Paired
from .one_region import OneRegionLaw, sum_varies, with_sum
from .pilot_scores import PilotScored, pilot_size
from .walked import Walking

_WALK_COST = 100  # for each coordinate
_CROWD, _STAGES, _KEPT_STAGES = 512, 8, 4
_COUNTABLE = 1e15  # points, beyond which a float no longer holds their exact number


class _LatticeLaw(OneRegionLaw):
    def __init__(self, region: Region, points: Array, partner_cost: float) -> None:
        """`points` are the pilot's, on the lattice."""
        assert region.lattice
        self.lattice, self.region = region.lattice, region
        steps = self.lattice.steps
        self.steps = np.append(steps, steps.min()) if sum_varies(region) else steps
        varies = np.ptp(with_sum(region, points), axis=1) > 1e-3 * self.steps
        if self.lattice.is_box:  # a coordinate may vary too seldom for the pilot to show it
            varies[[i for i in self.lattice.grid.free if i < region.n]] = True
        pilot = self.dithered(points, np.random.default_rng(1))
        super().__init__(region, pilot=pilot, live=np.flatnonzero(varies), partner_cost=partner_cost)
        self.spacing = self.steps[self.live]
        size = self.lattice.size_at_least
        counted = self.lattice.marginals is not None and size < _COUNTABLE
        self.description = f"uniform on a lattice of {size:,.0f} points" if counted else "uniform on a lattice"
        if (listed := self.lattice.listed_points) is not None:
            self.listing = self._listing(listed)

    def _listing(self, points: Array) -> Listing:
        def hashes(columns: Array) -> Array:
            return row_hashes(self.vectors(columns) + 0.0)  # adding turns -0 into 0

        points = points[:, np.argsort(hashes(points))]
        known = hashes(points)
        return Listing(points, lambda columns: np.searchsorted(known[:-1], hashes(columns)))

    def snapped(self, columns: Array) -> Array:
        steps = self.lattice.steps[:, None]
        return np.asarray(np.rint(columns / steps) * steps)

    def dithered(self, points: Array, rng: np.random.Generator) -> Array:
        columns = with_sum(self.region, points)
        return np.asarray(columns + self.steps[:, None] * (rng.random(columns.shape) - 0.5))

    def vectors(self, columns: Array) -> Array:
        return self.snapped(columns[: self.region.n])

    def tie_chance(self, steps: Array) -> float:
        return max(1 / self.lattice.size_at_least, 2.0**-63)


class DrawnLattice(_LatticeLaw, PilotScored):
    source: TruthSource = "reference"
    independent_partners = True

    def __init__(self, region: Region) -> None:
        assert region.lattice
        cost = region.lattice.cost
        super().__init__(region, region.lattice.draw(pilot_size(region.n, cost), np.random.default_rng(0)), cost)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        partners = self.draw(pairs if self.exact_scores else len(vectors), rng)
        return Paired(self.dithered(self.snapped(vectors.columns), rng), partners)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.dithered(self.lattice.draw(count, rng), rng)


class CountedLattice(DrawnLattice):
    """A lattice of bounds alone with a fixed sum, whose marginal probabilities are known by counting."""

    source = "exact"
    exact_scores = True

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert self.lattice.marginals
        self.cost -= self.lattice.cost
        marginals = [self.lattice.marginals[i] for i in self.live]
        self._least = [least for least, _ in marginals]
        # A last step with no mass takes the values beyond the end.
        self._masses = [np.append(masses, 0.0) for _, masses in marginals]
        self._below = [np.minimum(np.cumsum(masses) - masses, 1) for masses in self._masses]

    def scores(self, columns: Array) -> Array:
        scores = np.empty((len(self.live), columns.shape[1]))
        for row, i in enumerate(self.live):
            places = np.clip(columns[i] / self.steps[i] + (0.5 - self._least[row]), 0, len(self._masses[row]) - 1)
            whole = places.astype(np.intp)
            scores[row] = self._below[row].take(whole) + self._masses[row].take(whole) * (places - whole)
        return np.minimum(scores, 1, out=scores)

    def quantiles(self, row: int, levels: Array) -> Array:
        places = np.interp(levels, self._below[row], np.arange(len(self._below[row])))
        return np.asarray((places + self._least[row] - 0.5) * self.steps[self.live[row]])


class WalkedLattice(Walking, _LatticeLaw, PilotScored):
    source = "walk"

    def __init__(self, region: Region) -> None:
        assert region.lattice
        known, rng = region.lattice.known_points, np.random.default_rng(0)
        stages = [known[:, np.resize(np.arange(known.shape[1]), _CROWD)]]
        for _ in range(_STAGES):
            stages.append(region.lattice.walk(stages[-1], rng))
        super().__init__(region, np.hstack(stages[-_KEPT_STAGES:]), _WALK_COST * region.n)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        points = self.snapped(vectors.columns)
        return Paired(self.dithered(points, rng), self.dithered(self.lattice.walk(points, rng), rng))

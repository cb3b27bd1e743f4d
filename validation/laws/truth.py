"""What uniform draws from a region look like. Nothing here depends on the sampler under test."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.geometry.marginals import FEW_COORDINATES, Rosenblatt
from ...regions.uniform.collect import collect
from ...regions.uniform.walk import Walk
from ..results import TruthSource

Design = TypeVar("Design")

# Costs are in random numbers generated, or in work that takes as long.
_MOST_REFERENCE_COST, _WALK_COST, _CHECKS_COST = 100_000, 100, 80  # the last two for each coordinate
_LEVELS = np.linspace(0, 1, 65)


class Truth:
    """The best source of truth for a region, and *pilot* points from which checks fix their bins.

    The *scores* of a point are its live coordinates' marginal CDFs: exact ones if the source is ``exact``,
    and otherwise the pilot's, whose errors cost power but never validity.
    """

    def __init__(self, region: Region, source: TruthSource | None = None) -> None:
        self.region, self.box = region, region.solid.box
        self._designs: dict[object, Any] = {}
        self.source = source or _best_source(region)
        self.exact = self.source == "exact"
        rng = np.random.default_rng(0)
        if self.source == "walk":
            self.walk = Walk(region.solid.polytope, region.nonlinear)
            self.pilot, cost = self._walked_pilot(rng), float(_WALK_COST * region.n)
        else:
            cost = region.n / max(region.solid.reference.acceptance(), 1e-9)
            self.pilot = self.reference(int(np.clip(min(2**21 / region.n, 5e7 / cost), 1024, 10_000)), rng)
        self.cost = _CHECKS_COST * region.n + (0 if self.exact else cost)  # of judging one draw
        self.live = self.box.free
        if not self.exact:  # equalities may pin a coordinate that its bounds leave free
            spread = self.pilot[self.live].std(axis=1)
            self.live = self.live[spread > 1e-9 * self.box.widths + 1e-14 * np.abs(self.box.origin)]
            self._knots = np.quantile(self.pilot[self.live], _LEVELS, axis=1).T
            self._knots[:, 0], self._knots[:, -1] = self.box.lower[self.live], self.box.upper[self.live]
        self.names = [region.names[i] for i in self.live]
        self.means, self.spreads = self.pilot[self.live].mean(axis=1), self.pilot[self.live].std(axis=1)
        self.to_cube = Rosenblatt(self.box) if self.exact and len(self.live) <= FEW_COORDINATES else None

    def design(self, build: Callable[["Truth"], Design]) -> Design:
        """Return what `build` makes of this truth, building it once."""
        if build not in self._designs:
            self._designs[build] = build(self)
        design: Design = self._designs[build]
        return design

    def reference(self, count: int, rng: np.random.Generator) -> Array:
        reference = self.region.solid.reference
        return collect(lambda size: reference.propose(size, rng), self.region.n, count, reference.block)[0]

    def scores(self, columns: Array) -> Array:
        if self.exact:
            assert self.region.solid.marginals
            return self.region.solid.marginals.scores(self.box.offsets(columns))
        return np.array([np.interp(columns[i], self._knots[row], _LEVELS) for row, i in enumerate(self.live)])

    def standardised(self, columns: Array) -> Array:
        return np.asarray((columns[self.live] - self.means[:, None]) / self.spreads[:, None])

    def quantiles(self, row: int, levels: Array) -> Array:
        """Return the values of a live coordinate that have these scores."""
        if self.exact:
            assert self.region.solid.marginals
            return self.region.solid.marginals.quantiles(int(self.live[row]), levels)
        return np.asarray(np.interp(levels, _LEVELS, self._knots[row]))

    def _walked_pilot(self, rng: np.random.Generator) -> Array:
        known = self.region.solid.known_points if self.region.nonlinear else self.walk.typical_point()
        crowd = known[:, np.resize(np.arange(known.shape[1]), 256)]
        stages = []
        for _ in range(12):
            crowd = self.walk(crowd, rng)
            stages.append(crowd)
        return np.hstack(stages[-4:])


def _best_source(region: Region) -> TruthSource:
    if region.solid.marginals is not None:
        return "exact"
    if region.solid.polytope.is_box and not region.nonlinear:
        return "reference"
    return "reference" if region.n <= _MOST_REFERENCE_COST * region.solid.reference.acceptance() else "walk"


_remembered = lru_cache(maxsize=4)(Truth)


def truth_for(region: Region, source: TruthSource | None = None) -> Truth:
    return _remembered(region, source)

"""The law of a region of bounds alone, whose marginal distributions are known exactly."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.geometry.marginals import FEW_COORDINATES, Rosenblatt
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from ..rounding.undoing import cells_in, unround_in_box
from .base import Paired
from .continuous import ContinuousLaw, draw_exactly, swap_slack
from .pilot_scores import pilot_size


class ExactLaw(ContinuousLaw):
    source = "exact"
    exact_scores = independent_partners = True

    def __init__(self, region: Region) -> None:
        solid = region.solid
        assert solid.marginals
        self.marginals, box = solid.marginals, solid.box
        pilot = draw_exactly(solid, pilot_size(solid.n, solid.n), np.random.default_rng(0))
        super().__init__(region, pilot=pilot, live=box.free, partner_cost=0)
        self._sum_row = len(box.free) - 1 if box.free[-1] == region.n else None
        centre = box.lower.copy()
        centre[box.free] = self.marginals.means
        self.means = swap_slack(solid, centre[:, None])[self.live, 0]
        least, most = self.ends()
        self.flat_radius = float((np.minimum(self.means - least, most - self.means) / self.spreads).min())
        if len(box.free) <= FEW_COORDINATES:
            rosenblatt = Rosenblatt(box)
            self.to_cube = lambda columns: rosenblatt(box.offsets(swap_slack(solid, columns)))

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        if rounding:
            points = unround_in_box(cells_in(self.solid, vectors.columns, rounding), self.solid.total, rng)
            return Paired(swap_slack(self.solid, points), self.draw(pairs, rng))
        return Paired(self.lift(vectors.columns), self.draw(pairs, rng))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return draw_exactly(self.solid, count, rng)

    def scores(self, columns: Array) -> Array:
        scores = self.marginals.scores(self.box.offsets(swap_slack(self.solid, columns)))
        if self._sum_row is not None:
            scores[self._sum_row] = 1 - scores[self._sum_row]
        return scores

    def quantiles(self, row: int, levels: Array) -> Array:
        if row == self._sum_row:
            return self.solid.total - self.marginals.quantiles(self.region.n, 1 - levels)
        return self.marginals.quantiles(int(self.live[row]), levels)

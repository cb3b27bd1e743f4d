"""The law of a region of bounds alone, whose marginal distributions are known exactly."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.geometry.marginals import FEW_COORDINATES, Rosenblatt
from ...samplers.vectors import Vectors
from .base import Paired
from .continuous import ContinuousLaw, draw_exactly, drawing_cost, pilot_size
from .rounding import Rounding
from .unrounding import unround_in_box


class ExactLaw(ContinuousLaw):
    source = "exact"
    exact_scores = independent_partners = True

    def __init__(self, region: Region) -> None:
        marginals, box = region.solid.marginals, region.solid.box
        assert marginals
        self.marginals = marginals
        pilot = draw_exactly(region, pilot_size(region.n, drawing_cost(region)), np.random.default_rng(0))
        super().__init__(region, pilot=pilot, live=box.free, partner_cost=0)
        if len(box.free) <= FEW_COORDINATES:
            rosenblatt = Rosenblatt(box)
            self.to_cube = lambda columns: rosenblatt(box.offsets(columns))

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        columns = vectors.columns
        if rounding:
            columns = unround_in_box(columns, rounding, self.region, rng)
        return Paired(columns, self.draw(pairs, rng))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return draw_exactly(self.region, count, rng)

    def scores(self, columns: Array) -> Array:
        return self.marginals.scores(self.box.offsets(columns))

    def quantiles(self, row: int, levels: Array) -> Array:
        return self.marginals.quantiles(int(self.live[row]), levels)

"""The law of a region from which exact draws can be afforded: each draw gets an independent partner."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from .base import Paired
from .continuous import PilotedLaw, draw_exactly, drawing_cost
from .pilot_scores import pilot_size


class DrawnLaw(PilotedLaw):
    source = "reference"
    independent_partners = True

    def __init__(self, region: Region) -> None:
        cost = drawing_cost(region.solid)
        pilot = draw_exactly(region.solid, pilot_size(region.n, cost), np.random.default_rng(0))
        super().__init__(region, pilot=pilot, partner_cost=cost)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        columns, partners = vectors.columns, self.vectors(self.draw(len(vectors), rng))
        if rounding:
            columns, partners = rounding.dither(columns, rng), rounding.blur(partners, columns, rng)
        return Paired(self.lift(columns), self.lift(partners))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return draw_exactly(self.solid, count, rng)

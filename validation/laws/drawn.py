"""The law of a region from which exact draws can be afforded: each draw gets an independent partner."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .base import Paired
from .continuous import PilotedLaw, draw_exactly, drawing_cost, pilot_size
from .rounding import Rounding


class DrawnLaw(PilotedLaw):
    source = "reference"
    independent_partners = True

    def __init__(self, region: Region) -> None:
        cost = drawing_cost(region)
        pilot = draw_exactly(region, pilot_size(region.n, cost), np.random.default_rng(0))
        super().__init__(region, pilot=pilot, partner_cost=cost)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        columns, partners = vectors.columns, self.draw(len(vectors), rng)
        if rounding:  # what is done to both keeps them exchangeable
            return Paired(rounding.dither(columns, rng), rounding.dither(rounding.apply(partners), rng))
        return Paired(columns, partners)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return draw_exactly(self.region, count, rng)

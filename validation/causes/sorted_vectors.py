"""Right draws, each sorted."""

from typing import Literal

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from .base import Cause, discarding, uniform
from .sample import Sample

Direction = Literal["rising", "falling"]


class SortedVectors(Cause):
    name = "sorted"
    description = "The draws are like uniform vectors whose coordinates were then sorted."
    advice = "Shuffle each vector, or give --sorted if the order is meant."
    any_total = True

    def draw(
        self, region: Region, count: int, rng: np.random.Generator, parameter: Direction | None = None
    ) -> Array | None:
        if region.varies:
            return None
        order = slice(None, None, -1 if parameter == "falling" else 1)
        return discarding(lambda size: np.sort(uniform(region, size, rng))[:, order], region, count)

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[Direction]:
        direction = sample.direction(sample.given)
        return [direction] if direction else []

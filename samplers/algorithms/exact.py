"""The harness's own reference, offered as a sampler."""

import numpy as np

from ...regions import Region
from ...regions.uniform.collect import collect
from ..base import Draws, Sampler


class Exact(Sampler):
    """Tilted rejection: exact, and quick however tight the bounds."""

    _trusted = True
    _shares_reference = True

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        reference = region.solid.reference
        advice = "Try 'hit-and-run', or loosen the constraints."
        columns, tries = collect(lambda size: reference.propose(size, rng), region.n, count, reference.block, advice)
        return Draws(columns.T, candidates=tries * count, rescales=0, restarts=(tries - 1) * count)

"""The harness's own reference, offered as a sampler."""

import numpy as np

from ..regions import Region
from ..regions.collect import collect
from ..regions.reference import reference_for
from .base import Draws, Sampler


class Exact(Sampler):
    """Tilted rejection: exact, and quick however tight the bounds."""

    _trusted = True

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        reference = reference_for(region)
        advice = "Try 'hit-and-run', or loosen the constraints."
        columns, tries = collect(lambda size: reference.propose(size, rng), region.n, count, reference.block, advice)
        return Draws(columns.T, candidates=tries * count, rescales=0, restarts=(tries - 1) * count)

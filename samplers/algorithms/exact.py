"""The harness's own reference, offered as a sampler."""

import numpy as np

from ...regions import Region
from ...regions.uniform.collect import collect
from ...regions.uniform.row_boxes import RowBoxes
from ..base import Sampler
from ..draws import Draws
from ..limits import EVERY_FEATURE

_MANY_VALUES = 1 << 16  # that repay the seeding of another generator


class Exact(Sampler):
    """Tilted rejection: exact, and quick however tight the bounds."""

    takes = EVERY_FEATURE - {"own"}
    _trusted = True
    _shares_reference = True

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        if count * region.n >= _MANY_VALUES and not isinstance(rng.bit_generator, np.random.SFC64):
            rng = np.random.Generator(np.random.SFC64(rng.integers(2**63, size=3)))  # NumPy's quickest generator
        if region.varies:
            return self.draw_each(region, region.boxes(count, rng), rng)
        if region.lattice:
            return Draws(region.lattice.draw(count, rng).T)
        solid, advice = region.solid, "Try 'hit-and-run', or loosen the constraints."
        reference = solid.reference
        columns, tries = collect(lambda size: reference.propose(size, rng), solid.n, count, reference.block, advice)
        return Draws(solid.project(columns).T, candidates=tries * count, rescales=0, restarts=(tries - 1) * count)

    def draw_each(self, region: Region, boxes: RowBoxes, rng: np.random.Generator) -> Draws:
        return Draws(boxes.draw(rng))

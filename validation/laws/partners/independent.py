"""Partners that are independent exact draws."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....regions.arrays import Array
from ....regions.solid import Solid
from ....regions.uniform.collect import collect
from ....samplers.vectors import Vectors
from ...rounding.base import Rounding
from ...rounding.undoing import intervals_in, unround_in_box
from ..pairs import Pairs
from .base import Terms


def draw_exactly(solid: Solid, count: int, rng: np.random.Generator) -> Array:
    reference = solid.reference
    return solid.project(collect(lambda size: reference.propose(size, rng), solid.n, count, reference.block)[0])


@dataclass
class IndependentDraws:
    """Rounded draws are unrounded exactly if they come from a `box`. Otherwise the partners are rounded too."""

    sampler: Callable[[int, np.random.Generator], Array]
    cost: float
    box: Solid | None = None
    terms: Terms = field(default_factory=Terms)
    independent: bool = True

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        draws = vectors.columns
        if rounding and self.box:
            unrounded = unround_in_box(intervals_in(self.box, draws, rounding), self.box.total, rng)
            return Pairs(self.box.project(unrounded), self.draw(wanted, rng))
        partners = self.draw(wanted, rng)
        if rounding:
            return Pairs(rounding.dither(draws, rng), rounding.blur(partners, draws, rng))
        return Pairs(draws, partners)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return self.sampler(count, rng)

"""Flat Dirichlet draws, kept if they are feasible."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.collect import collect
from ...regions.uniform.tilted import flat_dirichlet
from ..draws import Draws
from .standard_form import TRY_EXACT, SimplexSampler, StandardForm


class Rejection(SimplexSampler):
    """Flat Dirichlet with rejection."""

    def candidates(self, n: int, count: int, rng: np.random.Generator) -> Array:
        return flat_dirichlet(n, count, rng)

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        form = StandardForm(region)

        def propose(size: int) -> Array:
            y = self.candidates(form.size, size, rng)
            return y.compress(form.feasible(y), axis=1)

        y, tries = collect(propose, form.size, count, form.block, TRY_EXACT)
        return Draws(form.points(y).T, candidates=tries * count, rescales=0, restarts=(tries - 1) * count)

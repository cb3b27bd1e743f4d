"""Algorithm 1 of Willemsen, van den Heuvel and van de Velden (2025)."""

from dataclasses import replace

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.tilted import flat_dirichlet
from ..draws import Draws
from ..limits import BOUNDS_ONLY
from .rescaling import Rule, rescale_all
from .standard_form import SimplexSampler, StandardForm


class SimplifiedDRS(SimplexSampler):
    """The paper's simplified DRS (Algorithm 1); biased."""

    takes = BOUNDS_ONLY

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        form = StandardForm(region)

        def step(ratios: Array, broken: Array, corner: Array) -> None:
            # x <- (x - b) / (1 - sum(b)). The actual sum is that divisor, and keeps rounding from growing.
            ratios -= broken
            ratios /= form.limits @ ratios

        # Only a point that rounding has trapped in a cycle takes this many steps.
        rule = Rule(step, most_steps=200_000)
        ends = rescale_all(form.limits, count, lambda size: flat_dirichlet(form.size, size, rng), rule)
        return replace(ends, points=form.points(ends.points.T).T)

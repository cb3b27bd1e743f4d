"""The original DRS of Griffin, Bate and Davis (2020), vectorised."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.tilted import flat_dirichlet
from ..draws import Draws
from ..limits import BOUNDS_ONLY
from .rescaling import Rule, rescale_all
from .standard_form import SimplexSampler, StandardForm

# The package starts again when the sum has drifted this far, or after this many rescales.
_MOST_DRIFT, _MOST_RESCALES = 1e-4, 1000


def original_drs(limits: Array, count: int, starts: Callable[[int], Array]) -> Draws:
    """Return where DRS takes each starting point of the standard simplex."""
    # The upper bounds enclose a simplex of their own, upside down. DRS works in the smaller of the two.
    width = limits.sum() - 1
    mirrored = width < 1
    bounds = limits / width if mirrored else limits

    def step(ratios: Array, broken: Array, corner: Array) -> Array:
        # A rescale stretches by 1 / (1 - corner) about a fixed point, and is repeated for as long as the
        # point stays in the simplex. The broken coordinate with the least ratio leaves first.
        shrink = np.log1p(-corner)
        repeats = np.ceil(np.log1p(-corner / np.fmax.reduce(broken / ratios)) / shrink) - 1
        stretch = np.exp(-np.maximum(repeats, 1) * shrink)
        ratios *= stretch
        broken *= (stretch - 1) / corner
        ratios -= broken
        return np.asarray(~(np.abs(bounds @ ratios - 1) <= _MOST_DRIFT))

    with np.errstate(all="ignore"):  # a point that rounding has spoilt fails the test of its sum
        ends = rescale_all(bounds, count, starts, Rule(step, _MOST_RESCALES))
    return replace(ends, points=limits - width * ends.points) if mirrored else ends


class FastDRS(SimplexSampler):
    """Original DRS, vectorised; biased as the package is."""

    takes = BOUNDS_ONLY

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        form = StandardForm(region)
        ends = original_drs(form.limits, count, lambda size: flat_dirichlet(form.size, size, rng))
        return replace(ends, points=form.points(ends.points.T).T)

"""The Dirichlet-Rescale algorithm, which rescales a draw that breaks a cap, and so folds corners onto one another."""

from typing import Literal

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.algorithms.drs_fast import FastDRS
from ...samplers.algorithms.drs_simplified import SimplifiedDRS
from ...samplers.algorithms.standard_form import StandardForm
from .base import Cause, has_one_total
from .sample import Sample

Form = Literal["original", "simplified"]

# Beyond these, a draw can take so many rescales that trying the guess would cost more than the run.
_MOST_COORDINATES = 24
_SIMPLIFIED_ACCEPTANCE = 0.03  # the share of the simplex that is inside the caps


class DRS(Cause):
    name = "drs"
    description = "The draws are like those of Dirichlet-Rescale (DRS), which is not uniform under upper bounds."
    advice = "Discard a draw that breaks a bound instead of rescaling it, or use simplexcheck.draw_uniform."

    def draw(self, region: Region, count: int, rng: np.random.Generator, parameter: Form | None = None) -> Array | None:
        sampler = SimplifiedDRS() if parameter == "simplified" else FastDRS()
        if not has_one_total(region) or sampler.unsupported(region) or not len(StandardForm(region).capped):
            return None
        return sampler.draw(region, count, rng).points

    def is_like_a_tilt(self, parameter: Form) -> bool:
        return parameter == "simplified"

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[Form]:
        if not has_one_total(sample.region) or len(sample.free) > _MOST_COORDINATES:
            return []
        limits = StandardForm(sample.region).limits
        acceptance = (rng.dirichlet(np.ones(len(limits)), 1000) <= limits).all(axis=1).mean()
        return ["original", "simplified"] if acceptance >= _SIMPLIFIED_ACCEPTANCE else ["original"]

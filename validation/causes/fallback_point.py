"""Now and then the sampler gives up, and returns a fixed point."""

from typing import NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import Cause, discarding, uniform
from .sample import Sample

_TYPICAL_SHARE = 0.01
_LEAST_VISITS = 3  # separate ones: a chain that stays put makes just one
_OUTSTANDING = 4  # times as many copies as any other point has; replays and rounding repeat many points alike
_MOST_SHOWN = 6


class Fallback(NamedTuple):
    share: float
    point: Array


class FallbackPoint(Cause):
    """The parameter is the share of the draws that fall back, with or without the point."""

    name = "fallback-point"
    evident = True

    def draw(
        self, region: Region, count: int, rng: np.random.Generator, parameter: Fallback | float | None = None
    ) -> Array | None:
        if region.varies or region.step is not None:
            return None
        if not isinstance(parameter, Fallback):
            centre = uniform(region, 1000, np.random.default_rng(0)).mean(axis=0)
            parameter = Fallback(_TYPICAL_SHARE if parameter is None else parameter, centre)
        share, point = parameter
        if not region.contains(point):
            return None
        return discarding(
            lambda size: np.where(rng.random((size, 1)) < share, point, uniform(region, size, rng)), region, count
        )

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[Fallback]:
        copies, runner_up = sample.copies
        visits = np.count_nonzero(copies[1:] & ~copies[:-1])
        if visits < _LEAST_VISITS or copies.sum() < _OUTSTANDING * runner_up:
            return []
        point, region = sample.given[:, copies.argmax()], sample.region
        # A density that is steep at a corner fills one rounding cell there far more than the next.
        at_a_bound = np.minimum(point - region.lower, region.upper - point) < sample.steps
        if runner_up > 1 and at_a_bound[sample.free].any():
            return []
        return [Fallback(float(copies.mean()), point)]

    def explain(self, region: Region, parameter: Fallback) -> LikelyCause:
        values = [f"{value:.4g}" for value in parameter.point[:_MOST_SHOWN]]
        if region.n > _MOST_SHOWN:
            values.append("...")
        return LikelyCause(
            name=self.name,
            description=f"About {100 * parameter.share:.3g}% of the draws are the one point ({', '.join(values)}).",
            advice="When an attempt fails, draw again or raise an error, instead of returning a default.",
            parameter=parameter.share,
        )

"""Some coordinates are set to zero, by a threshold, by clipping negative values, or by leaving ingredients out."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import Cause, discarding, has_one_total, uniform
from .sample import Sample

_TYPICAL_SHARE = 0.05


class ExactZeros(Cause):
    """The parameter is the share of the draws that have a zero."""

    name = "exact-zeros"
    evident = any_total = True

    def draw(
        self, region: Region, count: int, rng: np.random.Generator, parameter: float | None = None
    ) -> Array | None:
        may_vanish = np.flatnonzero((region.lower == 0) & (region.upper > 0))
        if not has_one_total(region) or not len(may_vanish) or region.dimension < 2:
            return None

        def propose(size: int) -> Array:
            rows = uniform(region, size, rng)
            chosen = np.flatnonzero(rng.random(size) < (_TYPICAL_SHARE if parameter is None else parameter))
            offsets = rows[chosen] - region.lower
            span = offsets.sum(axis=1, keepdims=True)
            offsets[np.arange(len(chosen)), may_vanish[offsets[:, may_vanish].argmin(axis=1)]] = 0
            rows[chosen] = region.lower + offsets * span / offsets.sum(axis=1, keepdims=True)
            return rows

        return discarding(propose, region, count)

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[float]:
        share = sample.share_on(np.where(sample.region.lower == 0, 0.0, np.inf))
        return [share] if share else []

    def explain(self, region: Region, parameter: float) -> LikelyCause:
        return LikelyCause(
            name=self.name,
            description=f"About {100 * parameter:.3g}% of the draws have a coordinate that is zero.",
            advice="Do not set small or negative values to zero. If zeros are meant, judge against a --reference.",
            parameter=parameter,
        )

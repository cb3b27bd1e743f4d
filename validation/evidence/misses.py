"""By how much the sums of rounded draws miss their total: a signature of the rounding, whatever the law."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.partners.reference import UsersReference, references_of
from ..rounding.base import Rounding
from ..rounding.inference import SINGLE_SUMS, known_totals, size_of
from .base import Summary

_MOST_DRAWS, _MOST_VALUES = 1 << 13, 1 << 17  # of a block
_MOST_DEVIATIONS = 5  # that one draw counts for
_NOISE = 4.5  # standard errors
# A density that slopes across an interval moves its mean by step * mass / 12 in all (Euler-Maclaurin). The draws may
# be biased, and so slope otherwise than their partners: twice that is allowed.
_SLOPE = 1 / 6
_SPREAD = 0.05  # error in the variance that is allowed for the same reason, besides twice the mass


@dataclass
class Misses(Summary):
    """Standardised misses of the draws, and of their partners once those are rounded in the way that is supposed."""

    count: int
    sums: Array  # for each of the two samples
    squares: Array
    steps: float  # the sum of a draw's steps, in the same units

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        region, points = batch.law.region, batch.points
        some = slice(min(_MOST_DRAWS, _MOST_VALUES // len(batch.given) + 1, points.partners.shape[1]))
        if not batch.rounding or batch.rounding.keeps_the_sum:
            return None
        vectors, rounding = batch.vectors[some], batch.rounding.among(some)
        if (totals := known_totals(vectors, region)) is None:
            return None
        draws, partners = np.nan_to_num(vectors.columns), np.nan_to_num(points.partners[:, : len(vectors)])
        # Misses that hardly vary are not those of rounding: the sum was kept, or the sampler is stuck. And with
        # tiny steps, the sampler's own arithmetic may miss by more.
        spread, step = np.ptp(draws.sum(axis=0) - totals), np.median(rounding.steps(draws).max(axis=0))
        if min(spread, step) < SINGLE_SUMS * size_of(draws):
            return None
        alike = rounding.like(partners, draws)
        reference = batch.law.partners
        if isinstance(reference, UsersReference) and not reference.other:
            # The partners have been through the draws' rounding already, so the reference's own draws are taken.
            stored = references_of(batch.vectors)[: len(vectors)]
            alike = alike if reference.own else rounding.for_block(stored)
            partners = alike.apply(stored.columns) if reference.own else stored.columns
        elif not np.array_equal(points.draws[:, : len(vectors)], draws):
            partners = np.where(np.isnan(vectors.columns), 0, alike.apply(partners))
        (own, steps), (other, _) = _standardised(draws, rounding, totals), _standardised(partners, alike, totals)
        z = np.array([own, other])
        return cls(len(own), z.sum(axis=1), np.square(z).sum(axis=1), steps)

    def _excesses(self) -> tuple[float, float, float]:
        """Return how far the draws' mean and variance are from the partners', and the noise in a mean."""
        means = self.sums / self.count
        variances = self.squares / self.count - means**2
        noise = _NOISE * math.sqrt(max(variances.sum(), 0) / self.count)
        return float(abs(means[0] - means[1])), float(abs(variances[0] - variances[1])), noise

    def fit(self, mass: float) -> bool:
        """Whether they are those of the rounding, whose intervals typically have this probability."""
        mean, variance, noise = self._excesses()
        return mean <= _SLOPE * mass * self.steps / self.count + noise and variance <= _SPREAD + 2 * mass + 2 * noise

    def unexplained(self, coordinates: int) -> float:
        """Bound how far a draw's values moved in all beyond their rounding, on average, in intervals."""
        mean, variance, noise = self._excesses()
        # Rescaling moves values both ways, and of n such moves only about root n show in the sum.
        return (mean * math.sqrt(coordinates) + math.sqrt(variance + noise)) * coordinates * self.count / self.steps


def _standardised(columns: Array, rounding: Rounding, totals: Array) -> tuple[Array, float]:
    """Return the misses and the sum of the steps, in standard deviations if each value is uniform on its interval."""
    low, high = rounding.intervals(columns)
    deviations = np.sqrt(np.square(high - low).sum(axis=0) / 12)
    deviations = np.maximum(deviations, 1e-3 * deviations.mean() + np.finfo(float).tiny)
    z = np.clip(((low + high).sum(axis=0) / 2 - totals) / deviations, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
    return z, float(((high - low).sum(axis=0) / deviations).sum())

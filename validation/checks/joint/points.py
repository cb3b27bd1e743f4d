"""Exact binomial tests, and Pearson's (1900) chi-square, on how often each point of a small lattice is drawn.

The statistic is the count of the point that is furthest off, over its due. That shows a single one that is missed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..wording import point


@dataclass
class PointCounts(Summary):
    counts: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        listing = batch.law.support.listing
        assert listing
        return cls(np.bincount(listing.places(batch.draws), minlength=listing.points.shape[1]))


def judge(evidence: Evidence, law: Law) -> Outcome:
    listing = law.support.listing
    assert listing
    counts = evidence[PointCounts].counts
    count, size = int(counts.sum()), len(counts)
    extremes = np.array([counts.argmin(), counts.argmax()])
    singles = tails.binomial(counts[extremes], count, 1 / size)  # no other point has a smaller p-value
    pvalues = [min(size * singles.min(), 1.0)]
    if count >= tails.LEAST_EXPECTED * size:
        pvalues.append(float(tails.equal_bins(counts)[1]))
    worst = extremes[singles.argmin()]
    finding = (
        f"The point {point(listing.points[:, worst])} is drawn {counts[worst]:,} times in {count:,}; each of "
        f"the {size:,} points should be about {count / size:,.{0 if count > 10 * size else 2}f} times."
    )
    return Outcome(float(counts[worst] * size / count), tails.least(pvalues), finding)


def _unmet_need(law: Law) -> str:
    return "" if law.support.listing else "the law is not on a lattice that can be listed"


CHECK = Check("points", 0.04, judge, (PointCounts,), unmet_need=_unmet_need, describes_stored_values=True)

"""Pearson's chi-square test on the hull's bins, as Willemsen, van den Heuvel and van de Velden (2025) make it.

The last coordinate is dropped, and the rest are cut into 25 bins an axis. The bins that lie wholly inside the
convex hull of 10,000 pilot points have equal volumes within a convex region.
"""

import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.resolution import Resolution
from ...laws.batch import Batch
from ...laws.law import Law
from ...laws.support import FlatChart
from ...statistics import tails
from ...statistics.binning import unit_bins
from ..base import Check, Outcome
from ..wording import extent, shares

BINS_PER_AXIS = 25
_MOST_AXES = 4
_FINE_STEP = 1e-6


class HullBins:
    """The bins inside the hull of pilot points, which are columns on the standard simplex."""

    def __init__(self, pilot: Array) -> None:
        axes = len(pilot) - 1
        corners = np.indices((BINS_PER_AXIS + 1,) * axes).reshape(axes, -1) / BINS_PER_AXIS
        inside = _in_hull(corners, pilot[:-1]).reshape((BINS_PER_AXIS + 1,) * axes)
        sides = itertools.product((slice(None, -1), slice(1, None)), repeat=axes)
        self.whole = np.logical_and.reduce([inside[side] for side in sides])
        self.numbers = np.where(self.whole.ravel(), self.whole.cumsum(), 0)  # 0 for all other bins
        self.size = int(self.whole.sum())

    def count(self, points: Array) -> Array:
        """Return how many of the columns fall in each bin."""
        flat = 0
        for axis in unit_bins(points[:-1], BINS_PER_AXIS):
            flat = flat * BINS_PER_AXIS + axis
        return np.bincount(self.numbers.take(flat), minlength=self.size + 1)[1:]


def _in_hull(corners: Array, points: Array) -> Array:
    from scipy.spatial import ConvexHull, QhullError

    inside: Array = ((corners >= points.min(axis=1)[:, None]) & (corners <= points.max(axis=1)[:, None])).all(axis=0)
    inside &= corners.sum(axis=0) <= 1
    if len(points) > 1 and inside.any():
        try:
            faces = ConvexHull(points.T).equations
        except QhullError:  # flat, so that no bin fits
            return np.zeros_like(inside)
        for part in np.array_split(faces, len(faces) // 64 + 1):
            inside[inside] = (part[:, :-1] @ corners[:, inside] + part[:, -1:] <= 0).all(axis=0)
    return inside


def _bins(law: Law) -> tuple[FlatChart, HullBins]:
    chart = law.support.chart
    assert chart
    return chart, HullBins(chart.to_simplex(law.pilot))


@dataclass
class HullCounts(Summary):
    """The first block is left out. Alone it is too small for most hulls, and finding one would slow every small run."""

    counts: Array
    draws: int

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if not batch.start:
            return None
        chart, bins = batch.law.design(_bins)
        return cls(bins.count(chart.to_simplex(batch.draws)), batch.draws.shape[1]) if bins.size > 1 else None


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if HullCounts not in evidence:
        return "the draws are too few, or the region too thin, for its bins"
    chart, bins = law.design(_bins)
    if evidence[Resolution].blur > _FINE_STEP * chart.span:
        return "rounding blurs its bins"
    counts, draws = evidence[HullCounts].counts, evidence[HullCounts].draws
    if counts.mean() < tails.LEAST_EXPECTED:
        return f"its {bins.size:,} bins need {tails.LEAST_EXPECTED} draws each"
    statistic, pvalue = tails.equal_bins(counts)
    worst = int(np.argmax(np.abs(counts - counts.mean())))
    ends = (np.argwhere(bins.whole)[worst][:, None] + np.array([0, 1])) / BINS_PER_AXIS
    corners = chart.from_simplex(np.vstack([ends, [[0, 1e3]]]))  # the last coordinate is not confined
    share = shares(law, counts[worst] / draws, counts.mean() / draws)
    finding = f"Among {bins.size:,} bins of equal volume, the bin with {extent(law, corners)} is reached {share}"
    return Outcome(float(statistic), float(pvalue), finding)


def _unmet_need(law: Law) -> str:
    if not law.support.chart:
        return "the law is not flat on a convex region of full dimension"
    return f"it takes at most {_MOST_AXES + 1} free coordinates" if law.support.dimension > _MOST_AXES else ""


CHECK = Check("hull-chi-square", 0.01, judge, (HullCounts, Resolution), unmet_need=_unmet_need)

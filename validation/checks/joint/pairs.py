"""A smooth test of how each two coordinates vary together (after Kallenberg and Ledwina, 1999).

The statistic is the largest self-normalised sum, over the pairs, of a product of two Legendre polynomials of the PIT
less that of the partner. The first-order product is Spearman's correlation.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.kept import FirstPairs
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import open_ended, peak, residuals
from ...statistics.correlation import spaced
from ...statistics.legendre import legendre
from ..base import Check, Outcome
from ..wording import between, shares

_MOST_FEATURES = 128


class _Features(NamedTuple):
    rows: Array
    orders: int

    def __call__(self, pit: Array) -> Array:
        return legendre(pit[self.rows], self.orders).reshape(-1, pit.shape[1])


def _features(law: Law) -> _Features:
    height = len(law.rows)
    rows = spaced(height, _MOST_FEATURES)
    return _Features(rows, 2 if 4 * height <= _MOST_FEATURES else 1)


def product_differences(own: Array, partners: Array) -> Array:
    """Return the sum, and the sum of squares, of ``own[i] * own[j] - partners[i] * partners[j]``."""
    a, b, both = own * own, partners * partners, own * partners
    return np.array([own @ own.T - partners @ partners.T, a @ a.T + b @ b.T - 2 * both @ both.T], float)


@dataclass
class PairProducts(Summary):
    differences: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        features = batch.law.design(_features)
        return cls(product_differences(features(batch.paired_pit), features(batch.partner_pit)))


def judge(evidence: Evidence, law: Law) -> Outcome:
    features = law.design(_features)
    rows = np.tile(features.rows, features.orders)
    first, second = np.nonzero(rows[:, None] < rows)
    total, squares = evidence[PairProducts].differences[:, first, second]
    z, pvalues = tails.paired_sum(np.abs(total), squares + 1e-4 * evidence.pairs)
    worst = int(np.argmax(z))
    focus = int(rows[first[worst]]), int(rows[second[worst]])
    return Outcome(float(z[worst]), tails.least(2 * pvalues), _describe(evidence, law, focus), focus)


def _describe(evidence: Evidence, law: Law, focus: tuple[int, int]) -> str:
    """Name the bin of a coarse grid on the two coordinates that is most clearly off."""
    side, rows = 3, law.rows[list(focus)]
    samples = [evidence[FirstPairs].draws[rows], evidence[FirstPairs].partners[rows]]
    cuts = np.quantile(np.hstack(samples), np.arange(1, side) / side, axis=1).T if samples[0].size else np.zeros((2, 2))
    edges = open_ended(cuts)
    seen, due = (
        np.histogram2d(sample[0], sample[1], bins=list(edges))[0] / max(sample.shape[1], 1) for sample in samples
    )
    worst = peak(np.abs(residuals(seen, due)))
    events = [
        between(law.names[row], ends[k], ends[k + 1], law.spreads[row])
        for row, ends, k in zip(focus, edges, worst, strict=True)
    ]
    among = f"Among the first {samples[0].shape[1]:,} draws, " if samples[0].shape[1] < evidence.count else ""
    return f"{among}{' and '.join(events)} {shares(law, seen[worst], due[worst])}"


def _unmet_need(law: Law) -> str:
    return "" if min(law.support.dimension, len(law.rows)) > 1 else "the region is a line"


CHECK = Check("pairs", 0.04, judge, (PairProducts, FirstPairs), unmet_need=_unmet_need)

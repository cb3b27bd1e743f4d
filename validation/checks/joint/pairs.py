"""A smooth test of how each two coordinates vary together (after Kallenberg and Ledwina, 1999).

The statistic is the largest self-normalised sum, over the pairs, of a product of two Legendre polynomials of the PIT
less that of the partner. The first-order product is Spearman's correlation.

Many small correlations show only together. So the sum of their squares (Schott, 2005) is screened too, and the
sequential test confirms it, with a normal copula as the alternative.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.kept import FirstDraws, FirstPairs
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import open_ended, peak, residuals
from ...statistics.correlation import spaced
from ...statistics.legendre import legendre
from ..base import Check, Outcome
from ..comparing import most_extreme
from ..sequential import SUSPICIOUS, partners_per_draw, sequential_pvalues
from ..wording import between, listed, shares

_MOST_FEATURES = 128
_LEAST_FOR_ALL, _LEAST_DRAWS = 6, 200  # With fewer coordinates, the largest correlation shows as much as all do.
# Prior variances of a correlation's error, in units of its sampling variance. An error that is just detectable has 0.1
# among 128 coordinates, and 4 among 6.
_PRIOR_VARIANCES = np.array([0.1, 0.35, 1.2, 4])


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
    largest = Outcome(float(z[worst]), tails.least(2 * pvalues), _describe(evidence, law, focus), focus)
    height = len(features.rows)
    if height < _LEAST_FOR_ALL or evidence[FirstPairs].draws.shape[1] < _LEAST_DRAWS:
        return largest
    return most_extreme([largest, _judge_all(evidence, law, z[(first < height) & (second < height)])])


class _Correlations:
    """Learns the errors of all rank correlations as their posterior means. The log density ratio is quadratic."""

    def __init__(self, evidence: Evidence, law: Law) -> None:
        first, self.law, self.rows = evidence[FirstPairs], law, law.design(_features).rows
        own, other = self._ranks(first.draws), self._ranks(first.partners)
        kept, height = own.shape[1], len(self.rows)
        self.noise = 1 + 1 / partners_per_draw(first, law)  # the variance of a product less its partners' mean
        # The pairs that were not kept are learned from first. Their noise has variance 2, so they count for less.
        later = evidence[PairProducts].differences[0, :height, :height] - (own @ own.T - other @ other.T)
        self.excess, self.count = later * self.noise / 2, (evidence.pairs - kept) * self.noise / 2
        self.prior_counts = (self.count + kept) / _PRIOR_VARIANCES

    def _ranks(self, columns: Array) -> Array:
        return np.asarray(legendre(self.law.marginals.pit(columns)[self.rows], 1)[0])

    def __call__(self, groups: Array) -> Array:
        ranks, count = self._ranks(groups.reshape(len(groups), -1)), groups.shape[2]
        np.fill_diagonal(self.excess, 0)
        forms = ((self.excess.astype(np.float32) @ ranks) * ranks).sum(axis=0).reshape(groups.shape[1:]) / 2
        scores = forms / (self.count + self.noise * self.prior_counts)[:, None, None]
        own, others = ranks[:, :count], ranks[:, count:]
        self.excess += own @ own.T - others @ others.T / (groups.shape[1] - 1)
        self.count += count
        return np.asarray(scores[None])


def _judge_all(evidence: Evidence, law: Law, z: Array) -> Outcome:
    """Test all the rank correlations together, given the z-score of each."""
    if tails.chi_square_tail(z @ z, len(z)) > SUSPICIOUS:
        return Outcome(0.0, 1.0, "")
    [pvalue] = sequential_pvalues(evidence, law, _Correlations(evidence, law))
    rows = law.design(_features).rows
    errors = evidence[PairProducts].differences[0, : len(rows), : len(rows)] / evidence.pairs
    np.fill_diagonal(errors, 0)
    # Noise makes up 1 of the mean of z squared, and the rest is real.
    typical = np.sqrt((errors**2).sum() / (2 * len(z)) * max(1 - len(z) / (z @ z), 0))
    leading = np.linalg.eigh(errors)[1][:, -1]
    leading *= np.sign(leading[np.abs(leading).argmax()])
    group = tuple(rows[np.sort(np.argsort(-leading)[:3])].tolist())
    finding = (
        f"Many rank correlations are slightly off: those of the {len(z):,} couples of coordinates by about "
        f"{typical:.1g}, in root mean square. For example, {listed([law.names[row] for row in group])} rise and fall "
        "together more than they should."
    )
    return Outcome(float(z @ z / len(z)), float(pvalue), finding, group)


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


CHECK = Check("pairs", 0.04, judge, (PairProducts, FirstPairs, FirstDraws), unmet_need=_unmet_need)

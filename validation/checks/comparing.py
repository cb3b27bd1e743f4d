"""The tests that checks share. Only here does it matter what the draws are set against: known probabilities, an
independent sample, or a partner for each draw.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Counts, Evidence
from ..evidence.grids import DECILES, DecileMoves, PitGrid
from ..laws.batch import Batch
from ..laws.law import Comparison, Law
from ..statistics import tails
from ..statistics.binning import peak, residuals
from .base import Outcome
from .wording import shares

_LEAST_FOR_MEANS = 100  # draws, for the mean of a bounded feature to be near normal
_RIDGE = 1e-5  # of a unit variance: more than the error of single precision


def most_extreme(outcomes: Sequence[Outcome]) -> Outcome:
    """Return the clearest of a check's tests, with Bonferroni's correction."""
    clearest = min(outcomes, key=lambda outcome: outcome.pvalue)
    return clearest._replace(pvalue=tails.least([outcome.pvalue for outcome in outcomes]))


def unknown_rows(law: Law, pit: Array) -> Array:
    """Return those rows of the PIT whose probabilities only partners can supply."""
    return pit[:0] if law.comparison is Comparison.EXACT else pit


def compare_cdfs(evidence: Evidence, law: Law, gaps: Array) -> Array:
    """Return a p-value for each row's largest gap between the CDFs."""
    from scipy.special import gammaln

    grid = evidence[PitGrid]
    own, other = grid.counts
    if law.comparison is Comparison.EXACT:  # Dvoretzky, Kiefer and Wolfowitz, with Massart's constant
        return np.asarray(2 * np.exp(-2 * own * gaps**2))
    if law.comparison is Comparison.INDEPENDENT:
        if (own != other).any():  # its two-sample form, with the constant that Wei and Dudley (2012) find safe
            return np.asarray(np.e * np.exp(-2 * grid.effective_counts() * gaps**2))
        lead = np.rint(gaps * own)  # the leading term of Gnedenko and Korolyuk's series, an upper bound
        return np.asarray(2 * np.exp(2 * gammaln(own + 1) - gammaln(own - lead + 1) - gammaln(own + lead + 1)))
    cuts = tails.paired_cuts(evidence[DecileMoves].tables)  # a sign test at each decile
    return np.asarray(cuts.min(axis=1) * cuts.shape[1])


def needs_independent_samples(law: Law) -> str:
    return "it needs independent right draws" if law.comparison is Comparison.EXCHANGEABLE else ""


class BinnedSamples:
    """The counts of each row's PIT in equal bins, beside those of a second sample or else the expected counts."""

    def __init__(self, grid: PitGrid) -> None:
        self.grid, self.size = grid, grid.draws.shape[1]
        self.own, self.other = (count[:, None] for count in grid.counts)
        self.effective, self.least = 1 / (1 / self.own + 1 / self.other), np.minimum(self.own, self.other)
        self.below = np.zeros((2, len(grid.draws), self.size + 1))
        np.cumsum(grid.draws, axis=1, out=self.below[0, :, 1:])
        if grid.partners is None:
            np.multiply(self.own, np.arange(self.size + 1) / self.size, out=self.below[1])
        else:
            np.cumsum(grid.partners, axis=1, out=self.below[1, :, 1:])
        self.totals = self.below[:, :, -1:]

    def between(self, places: Array) -> Array:
        """Return the counts of both samples between places on the grid: the same for all rows, or a row each."""
        rows = np.arange(len(self.own))[:, None] * (self.size + 1)
        return np.asarray(np.diff(self.below.reshape(2, -1).take(rows + places, axis=1)))

    def merged(self, most: float) -> tuple[Array, Array]:
        """Return the counts of both samples in at most so many bins, and the PIT at the edges of those bins."""
        places = np.append(np.arange(0, self.size, math.ceil(self.size / most)), self.size)
        return self.between(places), places / self.size

    def residuals(self, seen: Array, due: Array, least_share: float) -> Array:
        """Return the excess of draws in each bin, with a variance of at most 1.

        Two samples are scaled by the share that a bin has of both together, or by `least_share` if that is more,
        which keeps a nearly empty bin from standing out.
        """
        if self.grid.partners is None:
            return np.asarray((seen - due) / np.sqrt(due))
        pooled = np.maximum((seen + due) / (self.own + self.other), max(least_share, 1e-300))
        return np.asarray((seen / self.own - due / self.other) * np.sqrt(self.effective / pooled))

    def pvalue(self, row: int, seen: float, due: float) -> float:
        """Test one bin. For two samples, the binomial's tails bound the hypergeometric's."""
        own, other = self.own[row, 0], self.other[row, 0]
        if self.grid.partners is None:
            return float(tails.binomial(seen, own, due / own))
        return float(tails.binomial(seen, seen + due, own / (own + other)))


def compared_count(evidence: Evidence, law: Law) -> float:
    """Return the draws that a comparison rests on: for two samples, the pairs that would be as precise."""
    if law.comparison is Comparison.EXACT:
        return evidence.used
    return 2 / (1 / evidence.used + 1 / evidence[Counts].partners)


def second_sample(batch: Batch) -> Array:
    """Return the PIT of all right draws that stand in for the marginals: none if those are exact."""
    return batch.pit[:, :0] if batch.law.comparison is Comparison.EXACT else batch.second_sample_pit


def independent_samples(batch: Batch) -> tuple[Array, ...]:
    """Return the PIT of the draws and of the second sample, if two independent samples are compared."""
    return (batch.pit, batch.second_sample_pit) if batch.law.comparison is Comparison.INDEPENDENT else ()


def compare_means(
    evidence: Evidence, law: Law, sums: Array, products: Array, pooled_products: Array | None
) -> tuple[Array, Array] | str:
    """Test that features of unit variance have the right means; return quadratic forms and their p-values.

    The `sums` are `compared_count` times the mean excess, and the `products` are of `Batch.excess` over the pairs.
    The `pooled_products` are of the features over two independent samples together.

    Pinelis's bound holds only if the sums and the products are of the same pairs. Otherwise the tail is asymptotic, and
    a second quadratic form guards it. The second form divides by a covariance that does not depend on which points are
    the draws. Skewness fattens one tail of the first form and the other tail of the second, so the lesser is tested.
    """
    count, freedom = compared_count(evidence, law), sums.shape[-1]
    statistics = tails.quadratic_form(sums, products * (count / evidence.pairs), _RIDGE * count)
    if law.comparison is Comparison.EXACT:
        if count < _LEAST_FOR_MEANS:
            return f"it needs {_LEAST_FOR_MEANS} draws"
        statistics = np.minimum(statistics, (sums**2).sum(axis=-1) / count)
        return statistics, tails.chi_square_tail(statistics, freedom)
    points = evidence.used + evidence[Counts].partners
    if pooled_products is not None and points > 2 * evidence.pairs:
        covariance = pooled_products * (2 * count / (points - 1))  # of the sums, over all relabellings of the points
        statistics = np.minimum(statistics, tails.quadratic_form(sums, covariance, _RIDGE * count))
    return statistics, tails.paired_sums_tail(statistics, freedom)


class BinComparison(NamedTuple):
    statistic: float
    pvalue: float  # corrected for all the sets of bins
    which: int  # the set that is furthest off
    bin: int  # and its bin that is
    observed: float  # the shares of that bin
    expected: float


def compare_bins(counts: Array, *, sizes_differ: bool = False) -> BinComparison:
    """Test several sets of bins: a row each of equally likely bins, or else a table each of the bins of pairs."""
    if counts.ndim == 2:
        statistics, pvalues = tails.equal_bins(counts)
        observed, expected = counts, np.broadcast_to(counts.mean(axis=1, keepdims=True), counts.shape)
    else:
        statistics, pvalues = tails.paired_bins(counts)
        observed, expected = counts.sum(axis=2), counts.sum(axis=1)
    which = int(np.argmin(pvalues) if sizes_differ else np.argmax(statistics))
    worst, total = int(np.argmax(np.abs(residuals(observed[which], expected[which])))), observed[which].sum()
    seen, due = observed[which, worst] / total, expected[which, worst] / total
    return BinComparison(float(statistics[which]), tails.least(pvalues), which, worst, seen, due)


def compare_deciles(evidence: Evidence, law: Law) -> BinComparison | str:
    if law.comparison is not Comparison.EXACT:
        return compare_bins(evidence[DecileMoves].tables)
    if evidence.count < DECILES * tails.LEAST_EXPECTED:
        return f"it needs {DECILES * tails.LEAST_EXPECTED} draws"
    return compare_bins(np.rint(evidence[PitGrid].shares(DECILES)[0] * evidence.count))


class LayerComparison(NamedTuple):
    ratio: float  # of the draws to the partners at that depth
    pvalue: float
    which: int  # the stack of layers that is furthest off
    depth: float
    share: str  # finishes a sentence on what lies that deep


def compare_layers(tables: Array, law: Law) -> LayerComparison:
    """Give each cut in each stack of layers an exact sign test, on the pairs that it separates."""
    pvalues = tails.paired_cuts(tables)
    which, cut = peak(-pvalues)
    seen, due, pairs = tables[which, cut + 1 :].sum(), tables[which, :, cut + 1 :].sum(), tables[which].sum()
    share = shares(law, seen / pairs, due / pairs)
    return LayerComparison(float(seen / max(due, 1)), tails.least(pvalues), which, 4.0 ** -(cut + 1), share)

"""Kolmogorov-Smirnov on every marginal.

The CDFs are compared on a fine grid, so that counts merge. That can only lower the statistic.
"""

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth
from ..statistics import tails
from .base import Check, Outcome
from .wording import score_range, shares

_MOST_NAMED, _DESCRIBED_BINS = 5, 20


def grid_size(truth: Truth) -> int:
    return 100 * int(np.clip(1600 // len(truth.live), 10, 200))


def score_bins(scores: Array, size: int) -> Array:
    return np.asarray(np.minimum((scores * size).astype(np.intp), size - 1))


def summarise(batch: Batch) -> dict[str, Array]:
    size = grid_size(batch.truth)
    sums = {"grid": tails.bin_counts(score_bins(batch.scores, size), size)}
    if not batch.truth.exact:
        sums["partner_grid"] = tails.bin_counts(score_bins(batch.partner_scores, size), size)
    return sums


def grid_shares(evidence: Evidence, bins: int | None = None) -> tuple[Array, Array]:
    """Return each live coordinate's observed and expected shares, on the grid or in fewer bins."""
    observed = evidence.sums["grid"] / evidence.total("used")
    if "partner_grid" in evidence.sums:
        expected = evidence.sums["partner_grid"] / evidence.total("used")
    else:
        expected = np.broadcast_to(1 / observed.shape[1], observed.shape)
    shape = len(observed), bins or observed.shape[1], -1
    return observed.reshape(shape).sum(axis=2), expected.reshape(shape).sum(axis=2)


def cdf_gaps(evidence: Evidence) -> Array:
    observed, expected = grid_shares(evidence)
    return np.asarray(np.abs(np.cumsum(observed - expected, axis=1)))


def _clearest_range(observed: Array, expected: Array) -> tuple[float, float, float, float]:
    """Return the range of scores whose share is most clearly off, then that share and the right one."""
    cdfs = (np.append(0, np.cumsum(part)) for part in (observed, expected))
    seen, due = (np.clip(cdf[None, :] - cdf[:, None], 0, 1) for cdf in cdfs)
    clarity = np.abs(np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(due)))
    clarity[0] *= 1.25  # a range with one end reads more easily
    clarity[0, -1] = 0
    low, high = tails.peak(clarity + 1e-12 * (due > 0) * (due < 0.99))
    return low / len(observed), high / len(observed), seen[low, high], due[low, high]


def describe_marginal(evidence: Evidence, truth: Truth, row: int) -> str:
    observed, expected = grid_shares(evidence, _DESCRIBED_BINS)
    low, high, seen, due = _clearest_range(observed[row], expected[row])
    return f"{score_range(truth, row, low, high)} {shares(truth, seen, due, exact=truth.exact)}"


def describe_average(evidence: Evidence, truth: Truth) -> str:
    """Describe a fault that all coordinates share."""
    observed, expected = grid_shares(evidence, _DESCRIBED_BINS)
    low, high, seen, due = _clearest_range(observed.mean(axis=0), expected.mean(axis=0))
    place = f"between its {low:.0%} and {high:.0%} points" if low else f"below its {high:.0%} point"
    return f"On average, each coordinate is {place} {shares(truth, seen, due, exact=truth.exact)}"


def judge(evidence: Evidence, truth: Truth) -> Outcome:
    from scipy.special import gammaln

    count, gaps = evidence.total("used"), cdf_gaps(evidence).max(axis=1)
    if truth.exact:  # Dvoretzky, Kiefer and Wolfowitz, with Massart's constant
        pvalues = 2 * np.exp(-2 * count * gaps**2)
    elif truth.source == "reference":  # the leading term of Gnedenko and Korolyuk's series, an upper bound
        lead = np.rint(gaps * count)
        pvalues = 2 * np.exp(2 * gammaln(count + 1) - gammaln(count - lead + 1) - gammaln(count + lead + 1))
    else:  # partners are not independent of their draws, so each decile gets a sign test
        cuts = tails.paired_cuts(evidence.sums["slices"])
        pvalues = cuts.min(axis=1) * cuts.shape[1]
    row = int(np.lexsort((-gaps, pvalues))[0])
    finding = describe_marginal(evidence, truth, row)
    if np.sum(pvalues < 1e-3) > 1:
        others = [truth.names[i] for i in np.flatnonzero(tails.holm(np.minimum(pvalues, 1)) < 1e-3) if i != row]
        more = f" and {len(others) - _MOST_NAMED} more" * (len(others) > _MOST_NAMED)
        finding += f" Also off: {', '.join(others[:_MOST_NAMED])}{more}." * bool(others)
    return Outcome(float(gaps[row]), tails.least(pvalues), finding, (row,))


CHECK = Check("ks", 0.06, judge, summarise)

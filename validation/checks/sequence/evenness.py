"""Fisher's (1936) test for too good a fit: the lower tail of the chi-square between stretches of the sequence.

The statistic is the variance of their averages over that of independent draws. Quasi-random points make it small.
"""

import numpy as np

from ...evidence.base import Evidence
from ...evidence.grids import PitGrid
from ...evidence.stretches import MOST_JOINT, Stretches
from ...laws.law import Law
from ...statistics import tails
from ...statistics.spectra import cosine_coefficients
from ..base import Check, Kind, Outcome

_LEAST_STRETCHES = 12
_MOST_RATIO = 0.5  # of the variances. Correlated draws can come a little below 1 by chance.
_GAP_BINS, _DRAWS_PER_BIN, _LEAST_FILLED = 100, 2, 0.5
_LEAST_VARIANCE = 0.1  # of a PIT's feature, for it to be near enough to continuous


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    stretches = evidence[Stretches]
    if (size := int(np.count_nonzero(stretches.counts))) < _LEAST_STRETCHES:
        return "it needs 100 draws"
    # The first coordinates of a quasi-random sequence are the most even, so each is tried on its own too.
    rows = np.flatnonzero(stretches.variances[: min(stretches.height, MOST_JOINT)] > _LEAST_VARIANCE)
    if not len(rows):
        return "the draws hardly vary"
    # Chains that take turns and hardly move give every stretch the same average too, but they leave gaps.
    if PitGrid in evidence and evidence.used >= _GAP_BINS * _DRAWS_PER_BIN:
        filled = (evidence[PitGrid].shares(_GAP_BINS)[0] > 0).mean(axis=1)
        if np.median(filled) < _LEAST_FILLED:
            return "the draws leave wide gaps"
    together = cosine_coefficients(stretches.whitened(), stretches.counts, size) ** 2
    alone = cosine_coefficients(stretches.sums[rows], stretches.counts, size) ** 2 / stretches.variances[rows, None]
    tests = [(float(tails.chi_square_head(together.sum(), together.size)), float(together.mean()))]
    tests.append((tails.least(tails.chi_square_head(alone.sum(axis=1), size - 1)), float(alone.mean(axis=1).min())))
    pvalue, ratio = min(tests)
    if ratio > _MOST_RATIO:
        return Outcome(ratio, 1.0, "")
    finding = (
        f"Averages over {stretches.length:,} draws in a row vary only {ratio:.2g} times as much as those of "
        "independent draws. These look like quasi-random points (Sobol, Halton and the like), or antithetic ones."
    )
    return Outcome(ratio, min(2 * pvalue, 1.0), finding)


CHECK = Check("evenness", 0.005, judge, (Stretches, PitGrid), Kind.EVENNESS)

"""Fisher's (1936) test for too good a fit: the lower tail of the chi-square between stretches of the sequence.

The statistic is the variance of their averages over that of independent draws. Quasi-random points make it small.

A generator with a short period is too even in another way: its values never come close to one another. For any two
independent values of one law, a distance of at most 8 d is under 15 times as likely as one of at most d (Alon and
Yuster, 1995). So the gaps between sorted values get a binomial test at each scale.
"""

import numpy as np

from ...evidence.base import Evidence
from ...evidence.grids import PitGrid
from ...evidence.kept import FirstDraws
from ...evidence.stretches import MOST_JOINT, Stretches
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import peak
from ...statistics.correlation import spaced
from ...statistics.spectra import cosine_coefficients
from ..base import Check, Kind, Outcome
from ..comparing import most_extreme

_LEAST_STRETCHES = 12
_MOST_RATIO = 0.5  # of the variances. Correlated draws can come a little below 1 by chance.
_GAP_BINS, _DRAWS_PER_BIN, _LEAST_FILLED = 100, 2, 0.5
_LEAST_VARIANCE = 0.1  # of a PIT's feature, for it to be near enough to continuous
_MOST_SORTED, _SCALES = 3, 2.0 ** -np.arange(4, 24)  # coordinates; distances, in standard deviations
_PLAIN = 1e-4  # a p-value that chooses only the finding
_WIDER, _LEAST_CHANCE = 8, 1 / 15


def _close_values(evidence: Evidence, law: Law) -> Outcome:
    rows = law.coordinates[spaced(len(law.coordinates), _MOST_SORTED)]
    if law.transform.layout.is_relative or not len(rows):  # Values from different regions have no one law.
        return Outcome(1.0, 1.0, "")
    gaps = np.sort(np.diff(np.sort(evidence[FirstDraws].columns[law.rows[rows]])))
    limits = np.outer(law.spreads[rows], _SCALES)
    close, near = (np.array(list(map(np.searchsorted, gaps, times * limits))) for times in (1, _WIDER))
    pvalues = np.where(close < _LEAST_CHANCE * near, tails.binomial(close, near, _LEAST_CHANCE), 1.0)
    place = peak(-pvalues)
    finding = (
        f"The values of {law.names[rows[place[0]]]} keep apart. Of {near[place]:,} gaps under "
        f"{_WIDER * limits[place]:.2g} between neighbours, {close[place]:,} are under {limits[place]:.2g}, where "
        f"independent draws give about {near[place] / _WIDER:,.0f}. They lie on a grid and seldom repeat, as when a "
        "generator has a short period or the points are quasi-random."
    )
    return Outcome(float(_WIDER * close[place] / max(near[place], 1)), tails.least(pvalues), finding)


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if isinstance(averages := _even_averages(evidence, law), str):
        return averages
    apart = _close_values(evidence, law)
    clearest = most_extreme([averages, apart])
    # Quasi-random points fail both tests, and the finding on averages describes them better.
    return averages._replace(pvalue=clearest.pvalue) if averages.pvalue < _PLAIN else clearest


def _even_averages(evidence: Evidence, law: Law) -> Outcome | str:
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


CHECK = Check("evenness", 0.005, judge, (Stretches, PitGrid, FirstDraws), Kind.EVENNESS)

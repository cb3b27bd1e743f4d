"""Kolmogorov-Smirnov on every marginal.

The CDFs are compared on a fine grid, so that counts merge. That can only lower the statistic.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.grids import DecileMoves, ScoreGrid
from ...laws.base import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..wording import WORDING, describe_marginal

_MOST_NAMED = 5
_WORTH_NAMING = 1e-3  # the p-value under which another coordinate is named too


def judge(evidence: Evidence, law: Law) -> Outcome:
    from scipy.special import gammaln

    count, gaps = evidence.used, evidence[ScoreGrid].cdf_gaps().max(axis=1)
    if law.exact_scores:  # Dvoretzky, Kiefer and Wolfowitz, with Massart's constant
        pvalues = 2 * np.exp(-2 * count * gaps**2)
    elif law.independent_partners:  # the leading term of Gnedenko and Korolyuk's series, an upper bound
        lead = np.rint(gaps * count)
        pvalues = 2 * np.exp(2 * gammaln(count + 1) - gammaln(count - lead + 1) - gammaln(count + lead + 1))
    else:  # partners are not independent of their draws, so each decile gets a sign test
        cuts = tails.paired_cuts(evidence[DecileMoves].tables)
        pvalues = cuts.min(axis=1) * cuts.shape[1]
    row = int(np.lexsort((-gaps, pvalues))[0])
    finding = describe_marginal(evidence, law, row) + _others(pvalues, row, law)
    return Outcome(float(gaps[row]), tails.least(pvalues), finding, (row,))


def _others(pvalues: Array, row: int, law: Law) -> str:
    clear = np.flatnonzero(tails.holm(np.minimum(pvalues, 1)) < _WORTH_NAMING)
    names = [law.names[other] for other in clear if other != row]
    if not names:
        return ""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f" Also off: {', '.join(names[:_MOST_NAMED])}{more}."


CHECK = Check("ks", 0.05, judge, (*WORDING, DecileMoves), tests_every_cdf=True)

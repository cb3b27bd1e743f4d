"""The Kolmogorov-Smirnov test on every marginal, with the bound of Massart (1990).

The statistic is the largest gap between two CDFs. They are compared on a fine grid, so that counts merge, which can
only lower it.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.grids import DecileMoves, PitGrid
from ...laws.law import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..comparing import compare_cdfs
from ..wording import WORDING, describe_marginal

_MOST_NAMED = 5
_WORTH_NAMING = 1e-3  # the p-value under which another coordinate is named too


def judge(evidence: Evidence, law: Law) -> Outcome:
    gaps = evidence[PitGrid].cdf_gaps().max(axis=1)
    pvalues = compare_cdfs(evidence, law, gaps)
    row = int(np.lexsort((-gaps, pvalues))[0])
    finding = describe_marginal(evidence, law, row) + _others(pvalues, row, law)
    return Outcome(float(gaps[row]), tails.least(pvalues), finding, (row,))


def _others(pvalues: Array, row: int, law: Law) -> str:
    adjusted = np.array(tails.weighted_holm(pvalues.tolist(), [1.0] * len(pvalues)))
    clear = np.flatnonzero(adjusted < _WORTH_NAMING)
    names = [law.names[other] for other in clear if other != row]
    if not names:
        return ""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f" Also off: {', '.join(names[:_MOST_NAMED])}{more}."


CHECK = Check("ks", 0.05, judge, (*WORDING, DecileMoves), tests_every_cdf=True)

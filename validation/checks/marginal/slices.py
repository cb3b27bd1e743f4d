"""The slices test of Griffin and Davis (2025): ten equally likely bins for each coordinate."""

import numpy as np

from ...evidence.base import Evidence
from ...evidence.grids import DECILES, DecileMoves, ScoreGrid
from ...laws.base import Law
from ...statistics import tails
from ...statistics.binning import residuals
from ..base import Check, Outcome
from ..wording import WORDING, describe_range


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    observed, expected = evidence[ScoreGrid].shares(DECILES)
    if not law.exact_scores:
        statistics, pvalues = tails.paired_bins(evidence[DecileMoves].tables)
    elif evidence.count < DECILES * tails.LEAST_EXPECTED:
        return f"it needs {DECILES * tails.LEAST_EXPECTED} draws"
    else:
        statistics, pvalues = tails.equal_bins(np.rint(observed * evidence.count))
    row = int(np.argmax(statistics))
    worst = int(np.argmax(np.abs(residuals(observed[row], expected[row]))))
    finding = describe_range(evidence, law, row, worst / DECILES, (worst + 1) / DECILES)
    return Outcome(float(statistics[row]), tails.least(pvalues), finding, (row,))


CHECK = Check("slices", 0.025, judge, (*WORDING, DecileMoves))

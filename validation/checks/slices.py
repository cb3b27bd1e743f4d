"""The slices test of Griffin and Davis (2025): ten equally likely bins for each coordinate."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth
from ..statistics import tails
from .base import Check, Outcome
from .ks import grid_shares, score_bins
from .wording import score_range, shares

_SLICES = 10


def summarise(batch: Batch) -> dict[str, Array]:
    if batch.truth.exact:  # the grid of the KS check has the counts
        return {}
    bins = score_bins(batch.scores, _SLICES), score_bins(batch.partner_scores, _SLICES)
    return {"slices": tails.moves(*bins, _SLICES)}


def judge(evidence: Evidence, truth: Truth) -> Outcome | str:
    observed, expected = grid_shares(evidence, _SLICES)
    if not truth.exact:
        statistics, pvalues = tails.paired_bins(evidence.sums["slices"])
    elif evidence.count < _SLICES * tails.LEAST_EXPECTED:
        return f"it needs {_SLICES * tails.LEAST_EXPECTED} draws"
    else:
        statistics, pvalues = tails.equal_bins(np.rint(observed * evidence.count))
    row = int(np.argmax(statistics))
    worst = int(np.argmax(np.abs(tails.residuals(observed[row], expected[row]))))
    event = score_range(truth, row, worst / _SLICES, (worst + 1) / _SLICES)
    finding = f"{event} {shares(truth, observed[row, worst], expected[row, worst], exact=truth.exact)}"
    return Outcome(float(statistics[row]), tails.least(pvalues), finding, (row,))


CHECK = Check("slices", 0.04, judge, summarise)

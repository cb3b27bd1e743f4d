"""Pearson's (1900) chi-square test, on bins that cover the whole region, at several depths.

Against partners the statistic is that of Stuart (1955) and Maxwell (1970), for the two margins of a table of pairs.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.partition import PartitionCounts, partition_of
from ...laws.law import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..comparing import BinComparison, compare_bins
from ..wording import extent, shares

_ONE_BIN = 0.25  # the share of alpha for the emptiest and the fullest bin


def _pilot_bins(law: Law) -> Array:
    return law.design(partition_of)(law.pilot)


def _compare(counts: Array) -> BinComparison:
    found = compare_bins(counts[None])
    if counts.ndim > 1:
        return found
    # The sum over many equally likely bins would dilute one that is empty or crowded.
    extreme = tails.binomial(np.array([counts.min(), counts.max()]), counts.sum(), 1 / len(counts)).min()
    return found._replace(pvalue=float(min(found.pvalue / (1 - _ONE_BIN), extreme * len(counts) / _ONE_BIN)))


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    summary, full = evidence[PartitionCounts], law.design(partition_of).depth
    finest = min(full, (int(summary.counts.sum()) // tails.LEAST_EXPECTED).bit_length() - 1)
    if finest < 2:
        return f"it needs {4 * tails.LEAST_EXPECTED} draws"
    tests = {depth: _compare(summary.at_depth(depth)) for depth in range(finest, min(finest, 3) - 1, -3)}
    depth = min(tests, key=lambda depth: (tests[depth].pvalue, depth))
    worst = tests[depth]
    # A bin is no box in the user's coordinates, so the pilot points nearest to it in the tree place it.
    distance = (law.design(_pilot_bins) >> (full - depth)) ^ worst.bin
    inside = law.pilot[:, distance <= np.partition(distance, 1)[1]]
    share = shares(law, worst.observed, worst.expected, exact=summary.counts.ndim == 1)
    finding = f"With the region cut into {2**depth:,} bins, the bin around {extent(law, inside)} is reached {share}"
    return Outcome(worst.statistic, tails.least([test.pvalue for test in tests.values()]), finding)


CHECK = Check("chi-square", 0.055, judge, (PartitionCounts,))

"""The slices test of Griffin and Davis (2025): the largest chi-square on ten equally likely bins of a coordinate."""

from ...evidence.base import Evidence
from ...evidence.grids import DECILES, DecileMoves
from ...laws.law import Law
from ..base import Check, Outcome
from ..comparing import compare_deciles
from ..wording import WORDING, describe_range


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if isinstance(found := compare_deciles(evidence, law), str):
        return found
    finding = describe_range(evidence, law, found.which, found.bin / DECILES, (found.bin + 1) / DECILES)
    return Outcome(found.statistic, found.pvalue, finding, (found.which,))


CHECK = Check("slices", 0.025, judge, (*WORDING, DecileMoves))

"""What a check is."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ..evidence.base import Evidence, Summary
from ..laws.law import Law


class Kind(Enum):
    """What a rejection means."""

    BIAS = auto()  # if the draws are independent, their law is wrong
    SURE_BIAS = auto()  # their law is wrong, however they depend on one another
    REPETITION = auto()  # draws, or values in them, are copies of others
    CORRELATION = auto()  # draws resemble those at some distance in the sequence
    DRIFT = auto()  # stretches of the sequence differ
    EVENNESS = auto()  # stretches differ less than chance would have them

    @property
    def is_about_the_law(self) -> bool:
        return self in (Kind.BIAS, Kind.SURE_BIAS)


class Outcome(NamedTuple):
    statistic: float
    pvalue: float  # already corrected for all that the check looked at
    finding: str
    focus: tuple[int, ...] = ()  # the tested rows that the finding is about
    aside: str = ""  # a sentence that goes with any finding of bias, whichever check made that
    inflation: float = 1.0  # for a dependence: at least how many times it multiplies the variance of an average
    replays: float = 1.0  # for a repetition: how often long runs of draws occur, as when chains share a seed
    is_like_a_chain: bool = False  # for a repetition: it is of the kind that a chain leaves, in whatever order


def _nothing(law: Law) -> str:
    return ""


@dataclass(frozen=True)
class Check:
    """`judge` tests the `summaries` that it names, or says why the draws are too few for that."""

    name: str
    weight: float  # its share of alpha, among the checks that apply
    judge: Callable[[Evidence, Law], Outcome | str]
    summaries: tuple[type[Summary], ...]
    kind: Kind = Kind.BIAS
    unmet_need: Callable[[Law], str] = _nothing  # what it needs of a law and does not find: the reason to skip it
    tests_every_cdf: bool = False  # by its largest error, which tells what a pass would have caught
    describes_stored_values: bool = False  # its finding is true of the values as stored, even if they are rounded

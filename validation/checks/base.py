"""What a check is."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ..evidence.base import Evidence, Summary
from ..laws.base import Law


class Kind(Enum):
    """What a rejection means."""

    BIAS = auto()  # if the draws are independent, their law is wrong
    CORRELATION = auto()  # draws resemble others by their place in the sequence
    REPETITION = auto()  # draws are copies of others


class Outcome(NamedTuple):
    statistic: float
    pvalue: float  # already corrected for all that the check looked at
    finding: str
    focus: tuple[int, ...] = ()  # the live rows that the finding is about


@dataclass(frozen=True)
class Check:
    """`judge` tests the `summaries` that it names, or says why it cannot."""

    name: str
    weight: float  # its share of alpha, among the checks that apply
    judge: Callable[[Evidence, Law], Outcome | str]
    summaries: tuple[type[Summary], ...]
    kind: Kind = Kind.BIAS

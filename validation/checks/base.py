"""What a check is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth


class Outcome(NamedTuple):
    statistic: float
    pvalue: float  # already corrected for all that the check looked at
    finding: str
    focus: tuple[int, ...] = ()  # the live coordinates that the finding is about


def _nothing(batch: Batch) -> dict[str, Array]:
    return {}


@dataclass(frozen=True)
class Check:
    """`summarise` gives arrays that are added up over blocks. `judge` tests them, or says why it cannot."""

    name: str
    weight: float  # its share of alpha, among the checks that apply
    judge: Callable[[Evidence, Truth], Outcome | str]
    summarise: Callable[[Batch], dict[str, Array]] = _nothing
    tests_independence: bool = False

"""A cell, which is one sampler on one scenario: its plan, and how far it has come."""

from collections.abc import Callable
from dataclasses import dataclass

from ...regions import Scenario
from ..checks import CHECKS
from ..checks.base import Check
from ..decision.battery import AlphaShare
from ..options import Options
from ..sources.sampled import Source


@dataclass(frozen=True)
class Cell:
    """A plan. Its result depends on nothing else, unless its time runs out."""

    sampler: str
    scenario: Scenario
    source: Source | None  # None if unsupported
    key: int
    draws: int
    share: AlphaShare
    options: Options
    seconds: float | None = None  # that the sampler may spend
    sized_by_tolerance: bool = False  # whether `draws` is only a fallback
    unsupported: str = ""  # with a source, it counts only if the draws do not fit
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = CHECKS
    replay: Callable[[int], str] = lambda draws: ""

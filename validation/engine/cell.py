"""A cell, which is one sampler on one scenario: its plan, and how far it has come."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from ...regions import Scenario
from ..checks import CHECKS
from ..checks.base import Check
from ..decision.battery import Level
from ..evidence.accumulated import Accumulated
from ..options import Options
from ..results import Cost
from .sources import Fetched, Source


@dataclass(frozen=True)
class Cell:
    """A plan. Its result depends on nothing else, unless its time runs out."""

    sampler: str
    scenario: Scenario
    source: Source | None  # None if unsupported
    key: int
    draws: int
    level: Level
    options: Options
    seconds: float | None = None  # that the sampler may spend
    sized_by_tolerance: bool = False  # whether `draws` is only a fallback
    unsupported: str = ""  # with a source, it counts only if the draws do not fit
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = CHECKS
    replay: Callable[[int], str] = lambda draws: ""


@dataclass
class Progress:
    """All that a cell needs to go on."""

    limit: int
    evidence: Accumulated = field(default_factory=Accumulated)
    cost: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    reproducible: bool = True

    @property
    def pace(self) -> float:
        """The sampler's seconds for a draw."""
        return self.cost["seconds"] / max(self.evidence.count, 1)

    def absorb(self, evidence: Accumulated, fetched: Fetched) -> None:
        self.evidence.absorb(evidence)
        self.cost.update(fetched.cost)
        self.notes += fetched.notes
        self.reproducible &= fetched.reproducible

    def cost_per_draw(self) -> Cost | None:
        if not self.pace:
            return None
        counts = {key: value / self.evidence.count for key, value in self.cost.items() if key != "seconds"}
        return Cost(seconds=self.cost["seconds"], draws_per_second=1 / self.pace, **counts)

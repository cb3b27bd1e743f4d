"""How far a cell has come."""

from collections import Counter
from dataclasses import dataclass, field

from ..evidence.accumulated import Accumulated
from ..evidence.base import Evidence
from ..results import Cost
from ..sources.base import Fetched


@dataclass
class Progress:
    """All that a cell needs to go on."""

    limit: int
    evidence: Accumulated = field(default_factory=Accumulated)
    cost: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    reproducible: bool = True
    analysed: float = 0.0  # The task metrics have been worked out for this share of the sets.

    @property
    def pace(self) -> float:
        """The sampler's seconds for a draw."""
        return self.cost["seconds"] / max(self.evidence.count, 1)

    def absorb(self, evidence: Accumulated, fetched: Fetched) -> None:
        self.evidence.absorb(evidence)
        self.cost.update(fetched.cost)
        self.notes += fetched.notes
        self.reproducible &= fetched.reproducible

    def snapshot(self) -> "Progress":
        """Return the counts and the notes as they stand, without the summaries."""
        counted = Accumulated([Evidence(self.evidence.count)])
        return Progress(self.limit, counted, notes=list(self.notes))

    def cost_per_draw(self) -> Cost | None:
        if not self.pace:
            return None
        counts = {key: value / self.evidence.count for key, value in self.cost.items() if key != "seconds"}
        return Cost(seconds=self.cost["seconds"], draws_per_second=1 / self.pace, **counts)

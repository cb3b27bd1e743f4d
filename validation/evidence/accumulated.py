"""A cell's accumulated statistics: the evidence under each candidate law."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Self

from ...regions.arrays import Array
from .base import Evidence

# Raise this when a summary or a random stream changes. A cell that was under way then starts again from its
# first draw, as it does when a library has changed, since old and new sums must not be added.
EVIDENCE_FORMAT = 5


@dataclass
class Accumulated:
    candidates: list[Evidence] = field(default_factory=list)

    @property
    def count(self) -> int:
        return self.candidates[0].count if self.candidates else 0

    @property
    def outside(self) -> bool:
        """Whether some draw is outside the region, under every candidate."""
        return bool(self.candidates) and all(evidence.outside for evidence in self.candidates)

    def absorb(self, later: Accumulated) -> None:
        self.candidates = self.candidates or [Evidence() for _ in later.candidates]
        for evidence, more in zip(self.candidates, later.candidates, strict=True):
            evidence.absorb(more)

    def to_arrays(self) -> dict[str, Array]:
        return {
            f"{number}:{key}": array
            for number, evidence in enumerate(self.candidates)
            for key, array in evidence.to_arrays().items()
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> Self:
        lots: dict[str, dict[str, Array]] = {}
        for key, array in arrays.items():
            number, _, name = key.partition(":")
            lots.setdefault(number, {})[name] = array
        return cls([Evidence.from_arrays(lot) for lot in lots.values()])

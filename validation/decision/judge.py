"""One cell's way from draws to a verdict. It is small, and travels to the workers with each task."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from ...regions import Region
from ...samplers.vectors import Vectors
from ..evidence.dossier import Dossier
from ..laws.base import Law
from ..laws.choice import law_for
from ..laws.claim import Claim
from .rule import Decision, Level, decide
from .summarise import Summariser, summarise


class Purpose(IntEnum):
    """The harness's own random streams."""

    SUMMARISING = 1
    DECIDING = 2
    DESCRIBING = 3


@dataclass(frozen=True)
class Judge:
    region: Region
    claim: Claim
    key: int
    extras: tuple[Summariser, ...] = ()  # summaries beyond those that the checks name

    @classmethod
    def for_draws(
        cls, head: Vectors, region: Region, claim: Claim, key: int, extras: Sequence[Summariser] = ()
    ) -> Self:
        """Return the judge of the draws that begin with `head`."""
        return cls(region, claim, key, tuple(extras))

    @property
    def law(self) -> Law | None:
        """The law that is tried first, or None if the region is a single point."""
        return law_for(self.region, self.claim.truth) if self.region.dimension else None

    def stream(self, purpose: Purpose, position: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.key, spawn_key=(purpose, position))))

    def summarise(self, vectors: Vectors, start: int) -> Dossier:
        rng = self.stream(Purpose.SUMMARISING, start)
        return Dossier([summarise(self.region, vectors, start, rng, self.claim.truth, self.extras)])

    def decide(self, dossier: Dossier, level: Level, tolerance: float | None) -> Decision:
        rng = self.stream(Purpose.DECIDING, dossier.count)
        decision = decide(dossier.readings[0], self.region, level, rng, tolerance=tolerance, source=self.claim.truth)
        return decision if decision.verdict == "infeasible" else replace(decision, law=self.law)

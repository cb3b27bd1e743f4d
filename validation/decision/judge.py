"""One cell's way from draws to a verdict. It is small, and travels to the workers with each task."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from ...regions import Region
from ...samplers.vectors import Vectors
from ..checks import CHECKS
from ..checks.base import Check
from ..evidence.dossier import Dossier
from ..laws.base import Law
from ..laws.claim import Claim
from ..laws.readings import Reading, readings_of
from ..results import FAULTS
from .battery import Level
from .rule import decide
from .summarise import Summariser, summarise
from .verdict import Decision

_BEST_FIRST = ("pass", "inconclusive", "dependent", "non-uniform", "different", "infeasible")
_REJECTED = _BEST_FIRST.index("non-uniform")
_NO_SIGN = 0.002  # the least of some twenty p-values is often this low
_MANY = 2048  # first draws; with fewer, no more are likely to follow
_HOPELESS = Level(1e-12)  # a reading that the first draws reject at this level is not worth following


class Purpose(IntEnum):
    """The harness's own random streams."""

    SUMMARISING = 1
    DECIDING = 2
    DESCRIBING = 3


@dataclass(frozen=True)
class Judge:
    region: Region
    readings: tuple[Reading, ...]
    key: int
    extras: tuple[Summariser, ...] = ()  # summaries beyond those that the checks name
    checks: tuple[Check, ...] = CHECKS

    @classmethod
    def for_draws(
        cls,
        head: Vectors,
        region: Region,
        claim: Claim,
        key: int,
        extras: Sequence[Summariser] = (),
        checks: Sequence[Check] = CHECKS,
        survey: Vectors | None = None,
    ) -> Self:
        """Return the judge of the draws that begin with `head`. A `survey` of them all shows their format better."""
        judge = cls(region, tuple(readings_of(survey or head, region, claim)), key, (), tuple(checks))
        if len(judge.readings) > 1 and len(head) >= _MANY:
            judge = replace(judge, readings=judge._worth_following(head))
        return replace(judge, extras=tuple(extras))

    def _worth_following(self, head: Vectors) -> tuple[Reading, ...]:
        """Keep those with a hope and the best fit, and the likeliest, under which alone a later draw may be inside."""
        decisions = self._decisions(self.summarise(head, 0), _HOPELESS, None)
        numbers = {decision.reading for decision in decisions if _fit(decision)[0] < _REJECTED}
        return tuple(self.readings[number] for number in sorted(numbers | {0, min(decisions, key=_fit).reading}))

    @property
    def law(self) -> Law | None:
        """The law that is tried first, or None if the region is a single point."""
        return self.readings[0].law

    def stream(self, purpose: Purpose, position: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.key, spawn_key=(purpose, position))))

    def summarise(self, vectors: Vectors, start: int) -> Dossier:
        rng = self.stream(Purpose.SUMMARISING, start)
        return Dossier([summarise(reading, vectors, start, rng, self.checks, self.extras) for reading in self.readings])

    def decide(self, dossier: Dossier, level: Level, tolerance: float | None = None) -> Decision:
        """Return the decision under the reading that fits best."""
        decision = min(self._decisions(dossier, level, tolerance), key=_fit)
        reading = self.readings[decision.reading]
        note = (
            reading.if_none_fits
            if decision.verdict in FAULTS and decision.verdict != "dependent"
            else reading.if_it_fits
        )
        return replace(decision, notes=[*decision.notes, note]) if note else decision

    def _decisions(self, dossier: Dossier, level: Level, tolerance: float | None) -> list[Decision]:
        rng = self.stream(Purpose.DECIDING, dossier.count)
        return [
            replace(decide(evidence, reading.law, level, self.checks, rng, tolerance), reading=number)
            for number, (reading, evidence) in enumerate(zip(self.readings, dossier.readings, strict=True))
        ]


def _fit(decision: Decision) -> tuple[int, float, int]:
    """Order decisions by verdict, then by their least p-value unless that is no sign of a misfit."""
    least = min((check.pvalue for check in decision.checks if check.pvalue is not None), default=1.0)
    return _BEST_FIRST.index(decision.verdict), -min(least, _NO_SIGN), decision.reading

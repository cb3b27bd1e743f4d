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
from ..evidence.accumulated import Accumulated
from ..evidence.trace import Trace
from ..laws.candidates import candidate_laws
from ..laws.law import Law
from ..laws.unordered import without_order
from ..options import Options
from ..results import FAULTS
from .allowance import fits_the_sums
from .battery import AlphaShare
from .rule import decide
from .summarise import Summariser, summarise
from .verdict import Decision

_BEST_FIRST = ("pass", "inconclusive", "dependent", "non-uniform", "different", "infeasible")
_REJECTED = _BEST_FIRST.index("non-uniform")
_NO_SIGN = 0.002  # the least of some twenty p-values is often this low
_MANY = 2048  # first draws; with fewer, no more are likely to follow
_HOPELESS = AlphaShare(1e-12)  # a candidate that the first draws reject at this alpha is not worth following


class Purpose(IntEnum):
    """The harness's own random streams."""

    SUMMARISING = 1
    DECIDING = 2
    DESCRIBING = 3


@dataclass(frozen=True)
class Judge:
    region: Region
    laws: tuple[Law, ...]  # the candidates, the likeliest first
    key: int
    extras: tuple[Summariser, ...] = ()  # summaries beyond those that the checks name
    checks: tuple[Check, ...] = CHECKS
    unordered: bool = False

    @classmethod
    def for_draws(
        cls,
        head: Vectors,
        region: Region,
        options: Options,
        key: int,
        extras: Sequence[Summariser] = (),
        checks: Sequence[Check] = CHECKS,
        survey: Vectors | None = None,
        own_code: bool = False,
    ) -> Self:
        """Return the judge of the draws that begin with `head`. A `survey` of them all shows their format better."""
        laws = candidate_laws(survey or head, region, options, own_code=own_code)
        trace = (Trace.of,) if options.allow_dependent else ()
        judge = cls(region, tuple(laws), key, trace, tuple(checks), options.unordered)
        if len(judge.laws) > 1 and len(head) >= _MANY:
            judge = replace(judge, laws=judge._worth_following(head))
        return replace(judge, extras=(*judge.extras, *extras))

    def _worth_following(self, head: Vectors) -> tuple[Law, ...]:
        """Keep those with a hope and the best fit, and the likeliest, under which alone a later draw may be inside."""
        decisions = self._decisions(self.summarise(head, 0), _HOPELESS, None)
        numbers = {decision.candidate for decision in decisions if _fit(decision)[0] < _REJECTED}
        return tuple(self.laws[number] for number in sorted(numbers | {0, min(decisions, key=_fit).candidate}))

    def stream(self, purpose: Purpose, position: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.key, spawn_key=(purpose, position))))

    def summarise(self, vectors: Vectors, start: int) -> Accumulated:
        rng = self.stream(Purpose.SUMMARISING, start)
        if self.unordered:
            vectors = without_order(vectors, rng)
        return Accumulated([summarise(law, vectors, start, rng, self.checks, self.extras) for law in self.laws])

    def decide(self, accumulated: Accumulated, share: AlphaShare, tolerance: float | None = None) -> Decision:
        """Return the decision under the candidate that fits best."""
        decision = min(self._decisions(accumulated, share, tolerance), key=_fit)
        law = self.laws[decision.candidate]
        note = law.if_none_fits if decision.verdict in FAULTS and decision.verdict != "dependent" else law.if_it_fits
        return replace(decision, notes=[*decision.notes, note]) if note else decision

    def _decisions(self, accumulated: Accumulated, share: AlphaShare, tolerance: float | None) -> list[Decision]:
        rng = self.stream(Purpose.DECIDING, accumulated.count)
        fits = [fits_the_sums(evidence) for evidence in accumulated.candidates]
        return [
            replace(decide(evidence, law, share, self.checks, rng, tolerance), candidate=number)
            for number, (law, evidence) in enumerate(zip(self.laws, accumulated.candidates, strict=True))
            if fits[number] is not False or not any(fits)  # a rounding that fits the sums rules out those that do not
        ]


def _fit(decision: Decision) -> tuple[int, float, int]:
    """Order decisions by verdict, then by their least p-value unless that is no sign of a misfit."""
    least = min((check.pvalue for check in decision.checks if check.pvalue is not None), default=1.0)
    return _BEST_FIRST.index(decision.verdict), -min(least, _NO_SIGN), decision.candidate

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
from ..findings import Obstacle
from ..laws.candidates import candidate_laws
from ..laws.law import Law
from ..laws.partners.reference import UsersReference, references_of
from ..laws.reference_candidates import laws_of_a_reference
from ..laws.refusals import refuse_unless_judgeable
from ..laws.unordered import without_order
from ..options import Options
from ..profile.profile import Profile
from ..results import BIASED, GRAVEST_FIRST
from .allowance import fits_the_sums
from .battery import AlphaShare
from .rule import decide
from .summarise import Summariser, summarise
from .verdict import Decision

_NO_SIGN = 0.002  # The least of some twenty p-values of right draws is under this in about one run in 25.
_MANY = 2048  # If the first block has fewer draws than this, no more follow, so dropping candidates saves nothing.
_HOPELESS = AlphaShare(1e-12)  # A candidate that the first draws reject at this alpha is not worth following.


class Purpose(IntEnum):
    """The harness's own random streams."""

    SUMMARISING = 1
    DECIDING = 2
    DESCRIBING = 3


@dataclass(frozen=True)
class Judge:
    region: Region
    laws: tuple[Law, ...]  # These are the candidates, the likeliest first.
    key: int
    extras: tuple[Summariser, ...] = ()  # These make the summaries that no check asks for.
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
        own_code: bool = False,
        profile: Profile | None = None,
        reference_profile: Profile | None = None,
    ) -> Self:
        """Return the judge of the draws that begin with `head`. A profile that is not given is made from `head`."""
        refuse_unless_judgeable(region, options, head)
        profile = profile or Profile.of(lambda: head, region, options)
        if head.partners is None:
            laws = candidate_laws(profile, region, options, own_code=own_code)
        else:
            reference_profile = reference_profile or Profile.of(lambda: references_of(head), region, options)
            laws = laws_of_a_reference(head, profile, reference_profile, region, options)
        trace = (Trace.of,) if options.allow_dependent else ()
        judge = cls(region, tuple(laws), key, trace, tuple(checks), options.unordered)
        if len(judge.laws) > 1 and len(head) >= _MANY:
            judge = replace(judge, laws=judge._worth_following(head))
        return replace(judge, extras=(*judge.extras, *extras))

    def _worth_following(self, head: Vectors) -> tuple[Law, ...]:
        """Drop the candidates that the first draws clearly reject, except the one that fits them best.

        The likeliest candidate always stays, since a later draw may be feasible under no other.
        """
        decisions = self._decisions(self.summarise(head, 0), _HOPELESS, None)
        numbers = {decision.candidate for decision in decisions if not _rejects_the_law(decision)}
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
        decisions = self._decisions(accumulated, share, tolerance)
        decision = min(decisions, key=_fit)
        fitting = [each for each in decisions if not _rejects_the_law(each) and each.obstacle is not Obstacle.UNPROVED]
        directions = sorted({_direction(self.laws[each.candidate]) for each in fitting})
        law = self.laws[decision.candidate]
        note = law.if_none_fits if _rejects_the_law(decision) else law.if_it_fits
        return replace(decision, notes=[*decision.notes, note] if note else decision.notes, directions=directions)

    def _decisions(self, accumulated: Accumulated, share: AlphaShare, tolerance: float | None) -> list[Decision]:
        rng = self.stream(Purpose.DECIDING, accumulated.count)
        # A rounding that fits the sums rules out the roundings that do not.
        fits = [fits_the_sums(evidence) for evidence in accumulated.candidates]
        return [
            replace(decide(evidence, law, share, self.checks, rng, tolerance), candidate=number)
            for number, (law, evidence) in enumerate(zip(self.laws, accumulated.candidates, strict=True))
            if fits[number] is not False or not any(fits)
        ]


def _direction(law: Law) -> str:
    """Name the direction in which a candidate takes the draws to be rounded, and that of any reference."""
    if isinstance(law.partners, UsersReference):
        return " and ".join(each.rounding.mode if each else "alike" for each in (law.partners.own, law.partners.other))
    return law.rounding.mode if law.rounding else "none"


def _rejects_the_law(decision: Decision) -> bool:
    return decision.verdict in ("infeasible", *BIASED)


def _fit(decision: Decision) -> tuple[int, float, int]:
    """Order decisions with the best fit first: by verdict, and then by their least p-value if it is small."""
    least = min((check.pvalue for check in decision.checks if check.pvalue is not None), default=1.0)
    return -GRAVEST_FIRST.index(decision.verdict), -min(least, _NO_SIGN), decision.candidate

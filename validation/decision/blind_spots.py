"""Where the checks could not have seen a fault, so that finding none is no pass, or only a limited one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..checks.base import Check
from ..evidence.base import Counts, Evidence
from ..evidence.kept import FirstPairs
from ..evidence.resolution import Resolution
from ..findings import Advice, Finding, Obstacle
from ..laws.batch import Batch
from ..laws.law import Law
from .allowance import UNKNOWN, displacement
from .battery import AlphaShare, Battery
from .dependence import DEPENDENCES
from .summarise import summaries_of
from .verdict import Doubt

LEAST_DRAWS = 100  # A pass takes this many draws, since with fewer the smooth test, the most powerful, cannot run.
_BLURRED = 0.49  # If a typical rounded value has this probability, a coordinate has in effect only two values.
# A walk must move this share of the squared distance between independent points, which is a seventh of the distance.
_LEAST_MOVEMENT = 0.02
_MOST_NAMED = 5


def _blurred(evidence: Evidence, law: Law) -> list[str]:
    return [law.names[row] for row in np.flatnonzero(evidence[Resolution].typical_masses > _BLURRED)]


def _movement(evidence: Evidence, law: Law) -> float:
    """Return how far partners are from their draws, on the rows that they move least. Independent ones give 1."""
    first = evidence[FirstPairs]
    draws, partners = first.draws[law.rows], first.partners[law.rows]
    dither = np.maximum(evidence[Resolution].spacing, 0) ** 2 / 12
    spread = np.maximum(draws.var(axis=1), law.spreads**2) - dither
    moved = ((draws - partners) ** 2).mean(axis=1) / 2 - dither
    telling = spread > dither / 2
    return float(np.quantile(moved[telling] / spread[telling], 0.25)) if telling.any() else 1.0


def why_no_pass(evidence: Evidence, law: Law) -> Doubt | None:
    """Return the reason, if there is one, why finding no fault in these draws says too little."""
    if evidence.used < LEAST_DRAWS:
        text = f"A pass takes at least {LEAST_DRAWS} draws, and only {evidence.used:,} could be used."
        return Doubt(Obstacle.TOO_FEW, Finding(text))
    if evidence.pairs < LEAST_DRAWS:
        text = f"The reference is too small: it has {evidence.pairs:,} draws, and a pass takes {LEAST_DRAWS}."
        return Doubt(Obstacle.TOO_FEW, Finding(text))
    if len(_blurred(evidence, law)) >= max(len(law.coordinates), 1):
        advice = Advice("Save them with more digits, or give --step if they are meant to lie on a lattice.", "--step")
        return Doubt(Obstacle.BLIND, Finding("The draws are rounded too coarsely to show their law.", advice=[advice]))
    if not law.partners.independent and (movement := _movement(evidence, law)) < _LEAST_MOVEMENT:
        text = (
            f"No fault was found, but the walk that judges these draws hardly moves here: about "
            f"{max(movement, 0) ** 0.5:.1g} of the way across the region. So it cannot tell whether they cover it."
        )
        advice = Advice("Widen the region, or compare with draws that you trust (--reference).", "--reference")
        return Doubt(Obstacle.BLIND, Finding(text, advice=[advice]))
    return None


def limits_of_the_verdict(evidence: Evidence, law: Law) -> list[str]:
    notes = [evidence.screening.drift] if evidence.screening.drift else []
    resolution = evidence[Resolution]
    if resolution.description:
        notes.append(f"The draws are {resolution.description}, and were judged at that resolution.")
        if displacement(evidence) and not resolution.approximate:
            notes.append(UNKNOWN)
        if blurred := _blurred(evidence, law):
            more = ", ..." if len(blurred) > _MOST_NAMED else ""
            notes.append(f"That hides most of the law of {', '.join(blurred[:_MOST_NAMED])}{more}.")
    if LEAST_DRAWS <= evidence.used < evidence.count:
        notes.append(f"Only {evidence.used:,} of the draws were compared: {law.partners.terms.why_unpaired}.")
    if longer := evidence[Counts].longer:
        positions = len(law.coordinates)
        notes.append(f"{longer:,} draws are longer than any of the first, and no bound holds beyond x{positions}.")
    return [*notes, *law.partners.terms.caveats]


def flaw_of_the_reference(evidence: Evidence, law: Law, share: AlphaShare, checks: Sequence[Check]) -> Doubt | None:
    """Say so if the partners that the user supplied are not independent, as every test takes them to be."""
    first = evidence[FirstPairs]
    if first.references is None:
        return None
    chosen = [check for check in checks if check.kind in DEPENDENCES]
    swapped = Batch.ready_made(law, first.references, first.partners, first.draws)
    own = evidence[Resolution]  # Rounding makes values recur, so the checks must know the steps.
    resolution = own if own.reference_steps is None else replace(own, steps=own.reference_steps)
    summaries = summaries_of(swapped, chosen) | {Resolution: resolution}
    battery = Battery(Evidence(swapped.pairs, summaries=summaries), law, share, chosen)
    if not (found := battery.rejecting(*DEPENDENCES)):
        return None
    finding = Finding(
        "The reference's own draws are dependent, so it cannot stand for its law.",
        remarks=[battery.outcomes[found[0]].finding],
        advice=[Advice("Give a reference of independent draws; thin it if it is a chain.")],
    )
    return Doubt(Obstacle.UNJUDGED, finding)

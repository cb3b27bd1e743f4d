"""Where the checks could not have seen a fault, so that finding none is no pass, or only a limited one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..checks.base import Check
from ..evidence.base import Counts, Evidence
from ..evidence.kept import FirstPairs
from ..evidence.resolution import Resolution
from ..laws.batch import Batch
from ..laws.law import Law
from .allowance import UNKNOWN, displacement
from .battery import AlphaShare, Battery
from .dependence import DEPENDENCES
from .summarise import summaries_of

LEAST_DRAWS = 100  # for a pass: below it the smooth test, which has most of the power, cannot run
_BLURRED = 0.49  # the probability of a typical rounded value at which a coordinate has, in effect, only two values
_LEAST_MOVEMENT = 0.02  # of the squared distance between independent points: a walk a seventh of the way across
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


def why_no_pass(evidence: Evidence, law: Law) -> str:
    if evidence.used < LEAST_DRAWS:
        return f"A pass takes at least {LEAST_DRAWS} draws, and only {evidence.used:,} could be used."
    if evidence.pairs < LEAST_DRAWS:
        return f"The reference is too small: it has {evidence.pairs:,} draws, and a pass takes {LEAST_DRAWS}."
    if len(_blurred(evidence, law)) >= max(len(law.coordinates), 1):
        return (
            "The draws are rounded too coarsely to show their law. Save them with more digits, or give --step if "
            "they are meant to lie on a lattice."
        )
    if not law.partners.independent and (movement := _movement(evidence, law)) < _LEAST_MOVEMENT:
        return (
            f"No fault was found, but the walk that judges these draws hardly moves here: about "
            f"{max(movement, 0) ** 0.5:.1g} of the way across the region. So it cannot tell whether they cover it. "
            "Widen the region, or compare with draws that you trust (--reference)."
        )
    return ""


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


def flaw_of_the_reference(evidence: Evidence, law: Law, share: AlphaShare, checks: Sequence[Check]) -> str:
    """Say so if the partners that the user supplied are not independent, as every test takes them to be."""
    first = evidence[FirstPairs]
    if first.references is None:
        return ""
    chosen = [check for check in checks if check.kind in DEPENDENCES]
    swapped = Batch.ready_made(law, first.references, first.partners, first.draws)
    own = evidence[Resolution]  # rounding makes values recur
    resolution = own if own.reference_steps is None else replace(own, steps=own.reference_steps)
    summaries = summaries_of(swapped, chosen) | {Resolution: resolution}
    battery = Battery(Evidence(swapped.pairs, summaries=summaries), law, share, chosen)
    if not (found := battery.rejecting(*DEPENDENCES)):
        return ""
    return (
        f"The reference's own draws are dependent, so it cannot stand for its law. "
        f"{battery.outcomes[found[0]].finding} Give a reference of independent draws; thin it if it is a chain."
    )

"""From the evidence under one law to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..checks.base import Check, Kind
from ..evidence.base import Evidence
from ..evidence.resolution import Resolution
from ..evidence.trace import Trace
from ..findings import Advice, Finding, Obstacle
from ..laws.law import Law
from ..results import CheckResult
from .allowance import hidden, why_no_conviction
from .battery import AlphaShare, Battery
from .blind_spots import flaw_of_the_reference, limits_of_the_verdict, why_no_pass
from .chains import judge_chains
from .dependence import DEPENDENCES, judge_dependent
from .guarantee import guarantee
from .surfaces import on_a_surface
from .verdict import ALL_FEASIBLE, Decision, Doubt

_LEAST_TESTED = 10  # With fewer draws, no sign test can reach a p-value of 0.001.
# A bias in part of a sweep makes neighbouring draws alike, but was not seen to cause a correlation this strong.
_STRONG = 0.15
# If a check of independence has a p-value under this, a rejection of the law may be due to dependence alone. About
# this share of the convictions of independent draws must therefore pass a second, weaker test.
SUSPECT = 0.01


def decide(
    evidence: Evidence,
    law: Law,
    share: AlphaShare,
    checks: Sequence[Check],
    rng: np.random.Generator,
    tolerance: float | None = None,
) -> Decision:
    """Return the verdict on all draws so far."""
    if evidence.outside:
        return _infeasible(evidence)
    if not len(law.rows):
        return Decision(verdict="pass", finding=Finding("The region is a single point, and every draw is that point."))
    if doubt := _why_untestable(evidence, law, share, checks):
        measurable = doubt.obstacle is Obstacle.TOO_FEW
        decision = Decision(
            verdict="inconclusive", finding=doubt.finding, obstacle=doubt.obstacle, measurable=measurable
        )
    else:
        decision = _tested(evidence, law, Battery(evidence, law, share, checks), rng)
        if doubt := _why_unsafe(decision, evidence, law, share, tolerance):
            bound = decision.guarantee if doubt.obstacle is Obstacle.IMPRECISE else None
            decision = replace(
                decision, verdict="inconclusive", finding=doubt.finding, obstacle=doubt.obstacle, guarantee=bound
            )
    notes = limits_of_the_verdict(evidence, law) + decision.notes
    return replace(decision, notes=notes, law=law, rounding=evidence[Resolution].description)


def _why_untestable(evidence: Evidence, law: Law, share: AlphaShare, checks: Sequence[Check]) -> Doubt | None:
    if evidence.pairs < _LEAST_TESTED:
        return why_no_pass(evidence, law)
    return flaw_of_the_reference(evidence, law, share, checks)


def _why_unsafe(
    tested: Decision, evidence: Evidence, law: Law, share: AlphaShare, tolerance: float | None
) -> Doubt | None:
    """Return the reason, if there is one, why the tests' conviction or pass cannot stand."""
    if tested.verdict == law.partners.terms.rejection:
        return on_a_surface(evidence, law) or why_no_conviction(evidence, law, tested, share)
    if tested.verdict == "pass":
        return why_no_pass(evidence, law) or _short_of(tolerance, tested, evidence)
    return None


def _infeasible(evidence: Evidence) -> Decision:
    screening = evidence.screening
    text = f"{evidence.outside:,} of {evidence.count:,} draws lie outside the region. {screening.first_outside}"
    check = CheckResult(
        name="feasibility",
        statistic=float(evidence.outside),
        pvalue=0.0,
        adjusted_pvalue=0.0,
        rejected=True,
        finding=text,
    )
    advice = [Advice(screening.advice_on_total, "--total")] if screening.advice_on_total else []
    return Decision(verdict="infeasible", finding=Finding(text, check.name, advice=advice), checks=[check])


def _tested(evidence: Evidence, law: Law, battery: Battery, rng: np.random.Generator) -> Decision:
    if Trace in evidence:
        return judge_chains(evidence, law, battery, battery.rejecting(*DEPENDENCES, suspect=SUSPECT), rng)
    against = battery.rejecting(Kind.SURE_BIAS) + battery.rejecting(Kind.BIAS)
    suspects = battery.rejecting(*DEPENDENCES, suspect=SUSPECT if against else 0.0)
    if against and law.transform.layout.is_relative:
        # An experiment sweeps through its regions in order, so a bias in some of them looks like a slow drift.
        suspects = [check for check in suspects if _is_more_than_drift(check, battery)]
    if suspects:
        return judge_dependent(evidence, law, battery, suspects, rng)
    checks, terms = [ALL_FEASIBLE, *map(battery.result, battery.answers)], law.partners.terms
    if against:
        strongest = battery.outcomes[against[0]]
        finding = battery.finding_of_bias(against[0].name, strongest)
        return Decision(verdict=terms.rejection, finding=finding, checks=checks, has_charts=True, focus=strongest.focus)
    finding = Finding(f"None of {len(battery.outcomes)} checks found a departure from {terms.title}.")
    bound = guarantee(evidence, law, battery)
    return Decision(verdict="pass", finding=finding, checks=checks, guarantee=bound, has_charts=True)


def _is_more_than_drift(check: Check, battery: Battery) -> bool:
    if check.kind is Kind.CORRELATION:
        return abs(battery.outcomes[check].statistic) >= _STRONG
    return check.kind is not Kind.DRIFT


def _short_of(tolerance: float | None, decision: Decision, evidence: Evidence) -> Doubt | None:
    bound = decision.guarantee
    if tolerance is None or (bound and bound.cdf_error <= tolerance):
        return None
    reached = f"these draws bound it only by {bound.cdf_error:.3g}" if bound else "this comparison gives no bound"
    text = f"No fault was found, but a CDF error of at most {tolerance:g} was asked for, and {reached}."
    if not bound:
        return Doubt(Obstacle.IMPRECISE, Finding(text))
    if (room := tolerance - hidden(evidence)) <= 0:
        advice = f"Their rounding alone hides {hidden(evidence):.2g}, so save them with more digits."
    else:
        # The part of the bound that rounding does not cause falls as the square root of the draws.
        times = math.ceil(((bound.cdf_error - hidden(evidence)) / room) ** 2)
        advice = f"Run at least {times:,} times as long." if decision.mixing else f"Give about {times:,} times as many."
    return Doubt(Obstacle.IMPRECISE, Finding(text, advice=[Advice(advice)]))

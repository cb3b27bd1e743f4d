"""From the evidence under one law to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..checks.base import Check, Kind
from ..evidence.base import Evidence
from ..evidence.trace import Trace
from ..laws.law import Law
from ..results import CheckResult
from .allowance import hidden, why_no_conviction
from .battery import AlphaShare, Battery
from .blind_spots import flaw_of_the_reference, limits_of_the_verdict, why_no_pass
from .chains import judge_chains
from .dependence import DEPENDENCES, judge_dependent
from .guarantee import guarantee
from .surfaces import on_a_surface
from .verdict import ALL_FEASIBLE, Decision

_LEAST_TESTED = 10  # draws: with fewer, no sign test can reach 0.001
_STRONG = 0.15  # a correlation that a bias in part of a sweep does not cause
# A p-value of independence under which a rejection of the law may be due to dependence alone. It costs about this
# share of the convictions of independent draws a second, weaker test.
_SUSPECT = 0.01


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
        return Decision(verdict="pass", finding="The region is a single point, and every draw is that point.")
    if evidence.pairs < _LEAST_TESTED:
        decision = Decision(verdict="pass", finding="")
    elif flaw := flaw_of_the_reference(evidence, law, share, checks):
        decision = Decision(verdict="inconclusive", finding=flaw, measurable=False)
    else:
        decision = _tested(evidence, law, Battery(evidence, law, share, checks), rng)
    if decision.verdict == law.partners.terms.rejection and (
        reason := on_a_surface(evidence, law) or why_no_conviction(evidence, law, decision, share)
    ):
        decision = replace(decision, verdict="inconclusive", finding=reason)
    if decision.verdict == "pass":
        if reason := why_no_pass(evidence, law):
            decision = replace(decision, verdict="inconclusive", finding=reason, guarantee=None)
        elif reason := _short_of(tolerance, decision, evidence):
            decision = replace(decision, verdict="inconclusive", finding=reason)
    limits = limits_of_the_verdict(evidence, law)
    return replace(decision, notes=limits + decision.notes, law=law)


def _infeasible(evidence: Evidence) -> Decision:
    finding = (
        f"{evidence.outside:,} of {evidence.count:,} draws lie outside the region. {evidence.screening.first_outside}"
    )
    check = CheckResult(
        name="feasibility",
        statistic=float(evidence.outside),
        pvalue=0.0,
        adjusted_pvalue=0.0,
        rejected=True,
        finding=finding,
    )
    return Decision(verdict="infeasible", finding=finding, checks=[check])


def _tested(evidence: Evidence, law: Law, battery: Battery, rng: np.random.Generator) -> Decision:
    if Trace in evidence:
        return judge_chains(evidence, law, battery, battery.rejecting(*DEPENDENCES, suspect=_SUSPECT), rng)
    against = battery.rejecting(Kind.SURE_BIAS) + battery.rejecting(Kind.BIAS)
    suspects = battery.rejecting(*DEPENDENCES, suspect=_SUSPECT if against else 0.0)
    if against and law.transform.layout.is_relative:
        # An experiment sweeps through its regions in order, so a bias in some of them looks like a slow drift.
        suspects = [check for check in suspects if _is_more_than_drift(check, battery)]
    if suspects:
        return judge_dependent(evidence, law, battery, suspects, rng)
    checks = [ALL_FEASIBLE, *map(battery.result, battery.answers)]
    if against:
        strongest = battery.outcomes[against[0]]
        finding = battery.told(strongest)
        return Decision(
            verdict=law.partners.terms.rejection, finding=finding, checks=checks, shown=evidence, focus=strongest.focus
        )
    finding = f"None of {len(battery.outcomes)} checks found a departure from {law.partners.terms.title}."
    return Decision(
        verdict="pass", finding=finding, checks=checks, guarantee=guarantee(evidence, law, battery), shown=evidence
    )


def _is_more_than_drift(check: Check, battery: Battery) -> bool:
    if check.kind is Kind.CORRELATION:
        return abs(battery.outcomes[check].statistic) >= _STRONG
    return check.kind is not Kind.DRIFT


def _short_of(tolerance: float | None, decision: Decision, evidence: Evidence) -> str:
    bound = decision.guarantee
    if tolerance is None or (bound and bound.cdf_error <= tolerance):
        return ""
    reached = f"these draws bound it only by {bound.cdf_error:.3g}" if bound else "this comparison gives no bound"
    finding = f"No fault was found, but a CDF error of at most {tolerance:g} was asked for, and {reached}."
    if not bound:
        return finding
    if (room := tolerance - hidden(evidence)) <= 0:
        return f"{finding} Their rounding alone hides {hidden(evidence):.2g}, so save them with more digits."
    times = math.ceil(((bound.cdf_error - hidden(evidence)) / room) ** 2)  # the rest falls as the root of the draws
    advice = f"Run at least {times:,} times as long" if decision.mixing else f"Give about {times:,} times as many"
    return f"{finding} {advice}."

"""The verdict on draws that are not independent. That inflates every statistic, so a bias must be shown anew."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..checks.base import Check, Kind, Outcome
from ..evidence.base import Evidence
from ..findings import Advice, Finding, Obstacle
from ..laws.law import Law
from ..results import CheckResult, Verdict
from .autocorrelation import HARMLESS, Dependence, Signs, Times
from .averages import judge_averages
from .battery import AlphaShare, Battery, as_a_sentence, skipped
from .distinct_points import why_more_cannot_help
from .thinning import ANY_SPACING, retest_thinned
from .verdict import ALL_FEASIBLE, Decision

DEPENDENCES = (Kind.REPETITION, Kind.CORRELATION, Kind.DRIFT, Kind.EVENNESS)
# The test of averages gets the largest share of alpha, since it alone sees a gentle bias in all the draws.
_AVERAGES = 0.6
# Draws this many autocorrelation times apart have a correlation of exp(-5) in a first-order chain.
_ADVISED_SPACING = 2.5
_LEAST_EFFECTIVE = 5  # With fewer effective draws than this, thinning as advised would leave under two.
# The constants below choose only which findings are given, and never a verdict.
_STRONG = 0.1  # A drift that is just detectable causes a far weaker correlation than this.
_CHAINLIKE = 1.5  # This is the autocorrelation time of a first-order chain whose correlation is twice `_STRONG`.
_CRAWLING = 0.9  # With a correlation at lag 1 above this, a chain wanders as a drift does.
# A drift's z squared over the autocorrelation time is beyond a chain's own from here, six standard errors.
_BEYOND_CHAIN = 40

_EITHER = (
    "That is a bias if the draws are independent, but a faint sign of dependence may account for it. Neither is "
    "proved, and more draws would settle it."
)
_BY_DESIGN = "If they depend on one another by design, as in a Markov chain, --allow-dependent judges their law alone."
SHUFFLED = (
    "Their order shows no trace of that. If they are a chain's draws, out of order, then nothing shows what they are "
    "worth, so they cannot be tested for bias. Give them in the order drawn."
)


def judge_dependent(
    evidence: Evidence, law: Law, plain: Battery, suspects: Sequence[Check], rng: np.random.Generator
) -> Decision:
    """`suspects` are the checks of independence that reject, or nearly do, the clearest first.

    A test convicts only if a plain check rejects all the draws too, and the finding quotes figures of all the draws.
    """
    dependence = Dependence.of(evidence, law, plain, suspects)
    sure, biased = plain.rejecting(Kind.SURE_BIAS), plain.rejecting(Kind.BIAS)
    is_proved = bool(plain.rejecting(*DEPENDENCES))
    if dependence.is_shuffled and is_proved and not sure:
        checks = [ALL_FEASIBLE, *(reported(check, plain, None, ()) for check in plain.answers)]
        return Decision(
            verdict="dependent",
            finding=Finding(
                _cause(dependence.signs, dependence.times), remarks=[why_more_cannot_help(evidence, law) or SHUFFLED]
            ),
            checks=checks,
            measurable=False,
        )
    convictions = [(check.name, plain.outcomes[check]) for check in sure]
    share = plain.share.part(_AVERAGES)
    averages = judge_averages(evidence, law, dependence.inflation, share.for_look, dependence.margin)
    extra = [as_a_check("averages", averages.outcome, share, may_reject=bool(biased))] if averages else []
    if averages and extra[0].rejected:
        convictions.append(("averages", averages.outcome))
    thinned = retest_thinned(evidence, law, plain, dependence, rng) if biased and not convictions else None
    confirmed = [check for check in biased if thinned and check in thinned.rejecting(Kind.BIAS)]
    convictions += [(check.name, plain.outcomes[check]) for check in confirmed]
    cause = (
        dependence.signs[Kind.EVENNESS].finding if dependence.is_even else _cause(dependence.signs, dependence.times)
    )
    thinning, advice = None, []
    if futile := why_more_cannot_help(evidence, law):
        advice = [futile]
    elif not (dependence.is_even or sure):
        thinning, advice = _advice(dependence.signs, dependence.times, evidence.count)
    verdict: Verdict
    if convictions:
        verdict, finding = law.partners.terms.rejection, plain.finding_of_bias(*convictions[0])
        notes = [f"The draws {'are also' if is_proved else 'may also be'} dependent. {cause}", *advice]
    elif is_proved:
        seen = _seen(averages.visible if averages else math.inf, even=dependence.is_even)
        by_design = [] if dependence.times.sorted_by or futile else [Advice(_BY_DESIGN, "--allow-dependent")]
        verdict, finding, notes = "dependent", Finding(cause, remarks=[seen], advice=by_design), advice
    else:
        bias = plain.finding_of_bias(biased[0].name, plain.outcomes[biased[0]])
        verdict, finding, notes = "inconclusive", replace(bias, remarks=[*bias.remarks, _EITHER, cause]), advice
    return Decision(
        verdict=verdict,
        finding=finding,
        obstacle=Obstacle.UNPROVED if verdict == "inconclusive" else None,
        checks=[ALL_FEASIBLE, *(reported(check, plain, thinned, confirmed) for check in plain.answers), *extra],
        notes=notes,
        effective_draws=max(evidence.count / dependence.time, 1.0),
        thinning=thinning,
        has_charts=True,
        focus=convictions[0][1].focus if convictions else (),
    )


def as_a_check(name: str, outcome: Outcome, share: AlphaShare, *, may_reject: bool) -> CheckResult:
    adjusted = share.adjusted(outcome.pvalue)
    return CheckResult(
        name=name,
        statistic=outcome.statistic,
        pvalue=outcome.pvalue,
        adjusted_pvalue=adjusted,
        rejected=may_reject and adjusted <= share.alpha,
        finding=outcome.finding,
    )


def reported(check: Check, plain: Battery, thinned: Battery | None, confirmed: Sequence[Check]) -> CheckResult:
    """A check that takes the draws to be independent has the p-value of the thinned ones, or none."""
    if check.kind is not Kind.BIAS or check not in plain.outcomes:
        return plain.result(check)
    if thinned is None:
        return skipped(check, "it takes the draws to be independent")
    return replace(thinned.result(check), rejected=check in confirmed, finding=plain.result(check).finding)


def _seen(visible: float, *, even: bool) -> str:
    if visible >= 0.5:
        return "They are worth too few independent draws to be tested for bias."
    lead = "No bias was found in them" if even else "With that allowed for, no bias was found"
    return f"{lead}; a tilt that put a marginal CDF off by {visible:.2g} would most likely have been."


def _cause(signs: Signs, times: Times) -> str:
    """Give the findings that say most. A drift shows as faint correlation too, and a chain as drift."""
    named = dict(signs)
    named.pop(Kind.EVENNESS, None)
    if Kind.DRIFT in named and len(named) > 1:
        chainlike = times.short > _CHAINLIKE or (
            Kind.REPETITION in named and named[Kind.REPETITION].inflation > HARMLESS
        )
        if chainlike and (
            named[Kind.DRIFT].statistic ** 2 < _BEYOND_CHAIN * times.short or times.next_draw > _CRAWLING
        ):
            del named[Kind.DRIFT]
        elif Kind.CORRELATION in named and abs(named[Kind.CORRELATION].statistic) < _STRONG:
            del named[Kind.CORRELATION]
    return " ".join(as_a_sentence(named[kind].finding) for kind in DEPENDENCES if kind in named)


def _advice(signs: Signs, times: Times, count: int) -> tuple[int | None, list[str]]:
    if times.sorted_by:
        otherwise = "" if Kind.REPETITION in signs else " Shuffle them only if they were drawn independently."
        risk = "A chain that is shuffled can look biased."
        return None, [f"The draws are sorted by {times.sorted_by}. Give them in the order drawn.{otherwise} {risk}"]
    if Kind.CORRELATION not in signs or times.short < HARMLESS:
        return None, []
    if times.chains > 1:
        return math.ceil(_ADVISED_SPACING * times.short), [
            f"The draws seem to come from {times.chains:,} chains in turn. Thin each."
        ]
    time = times.overall if times.is_long_and_faint else times.short
    if count / time < _LEAST_EFFECTIVE and times.next_draw > _STRONG:
        return None, ["The draws hardly move in all the run, so thinning them would leave next to nothing."]
    if times.next_draw * ANY_SPACING < 1 - 1 / time:  # No reasonable thinning cures a long but faint correlation.
        return None, []
    return math.ceil(_ADVISED_SPACING * time), []

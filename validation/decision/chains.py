"""The verdict on draws that are dependent by design, as those of a Markov chain are. Only their law is in question."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...regions.arrays import Array
from ..checks.base import Check, Kind, Outcome
from ..checks.joint import radial
from ..checks.wording import describe_marginal
from ..evidence.base import Evidence
from ..evidence.grids import PitGrid
from ..evidence.kept import Subsample
from ..evidence.trace import Trace
from ..findings import Advice, Finding, Obstacle
from ..laws.law import Law
from ..results import CheckResult
from .autocorrelation import Dependence
from .averages import judge_averages
from .battery import AlphaShare, Battery, skipped
from .dependence import DEPENDENCES, SHUFFLED, as_a_check, reported
from .distinct_points import why_more_cannot_help
from .guarantee import guarantee
from .mixing import LEAST_EFFECTIVE, MOST_RHAT, Chains
from .thinning import retest_thinned, summarised_again
from .verdict import ALL_FEASIBLE, Decision

# Shares of alpha. The thinned draws have 0.3, and the checks that need no independence keep their small weights.
_SHARES = {"averages": 0.4, "chain-ks": 0.15, "chain-radial": 0.1}
# A chain may start anywhere, even at a vertex. Checks that a few draws can sway therefore skip its first five
# autocorrelation times, after which under 1% of the start remains, but never more than half of the chain.
_BURN_IN, _MOST_BURN_IN = 5, 0.5
# The starts matter if one standard deviation of error in them moves an average by this many standard errors.
_SWAY = 0.1

Conviction = tuple[str, Outcome]  # A test that convicts is known by its name and its outcome.


def judge_chains(
    evidence: Evidence, law: Law, plain: Battery, suspects: Sequence[Check], rng: np.random.Generator
) -> Decision:
    """`suspects` are the checks of independence that reject, or nearly do, the clearest first."""
    dependence = Dependence.of(evidence, law, plain, suspects)
    if dependence.is_shuffled and plain.rejecting(*DEPENDENCES):
        finding = Finding(
            plain.outcomes[suspects[0]].finding, remarks=[why_more_cannot_help(evidence, law) or SHUFFLED]
        )
        return Decision(
            verdict="inconclusive", finding=finding, obstacle=Obstacle.UNJUDGED, checks=[ALL_FEASIBLE], measurable=False
        )
    chains = Chains.of(evidence, law, dependence)
    checks, convictions = list[CheckResult](), list[Conviction]()
    if chains.are_settled or dependence.is_even:
        checks, convictions = _test_the_law(evidence, law, plain, dependence, chains, rng)
    waived = [skipped(check, "dependence is allowed") for check in plain.answers if check.kind in DEPENDENCES]
    decided = partial(
        Decision,
        checks=[ALL_FEASIBLE, *checks, *waived],
        effective_draws=chains.effective_draws,
        safe_time=chains.safe_time,
        mixing=chains.record,
        has_charts=True,
    )
    unsettled, terms = partial(decided, verdict="inconclusive"), law.partners.terms
    if convictions:
        name, outcome = convictions[0]
        return decided(verdict=terms.rejection, finding=plain.finding_of_bias(name, outcome), focus=outcome.focus)
    if not chains.have_mixed and (futile := why_more_cannot_help(evidence, law)):
        return unsettled(finding=Finding(futile), obstacle=Obstacle.UNJUDGED, measurable=False)
    if name := dependence.times.sorted_by:
        advice = [Advice("If they were sorted, give them in the order drawn."), Advice(chains.advice(law))]
        finding = Finding(f"The draws rise or fall in {name} all along.", advice=advice)
        return unsettled(finding=finding, obstacle=Obstacle.UNJUDGED, measurable=False)
    apart = None if dependence.is_even else chains.disagreement(law, dependence.inflation)
    if apart and plain.share.adjusted(apart.pvalue) <= plain.share.alpha:
        finding = Finding(
            f"The chains disagree: {apart.finding}",
            remarks=["Either they do not all follow one law, or each has kept to a part of the region."],
            advice=[Advice("Judge each alone, or run them far longer.")],
        )
        return unsettled(finding=finding, obstacle=Obstacle.UNPROVED, focus=apart.focus, measurable=chains.have_mixed)
    if not (chains.have_mixed or dependence.is_even):
        finding = Finding(_too_little(chains), advice=[Advice(chains.advice(law))])
        return unsettled(finding=finding, obstacle=Obstacle.TOO_FEW, measurable=chains.are_settled)
    ran = sum(check.pvalue is not None for check in checks)
    finding = Finding(f"With dependence allowed for, none of {ran} checks found a departure from {terms.title}.")
    bound = guarantee(evidence, law, plain, chains.safe_time)
    return decided(verdict="pass", finding=finding, guarantee=bound, notes=_limits(checks))


def _test_the_law(
    evidence: Evidence, law: Law, plain: Battery, dependence: Dependence, chains: Chains, rng: np.random.Generator
) -> tuple[list[CheckResult], list[Conviction]]:
    """Return the checks as they are reported, and the tests that convict. The plain checks must reject too."""
    share, biased, sure = plain.share, plain.rejecting(Kind.BIAS), plain.rejecting(Kind.SURE_BIAS)
    settled = _past_the_burn_in(evidence, chains.time, dependence.times.chains)
    outcomes = _on_all_draws(evidence, law, dependence, chains, share)
    least = min((outcome.pvalue / _SHARES[name] for name, outcome in outcomes.items()), default=1.0)
    if share.adjusted(least) <= share.alpha and _may_be_the_start(evidence, chains, dependence.times.chains):
        later = summarised_again(evidence, law, settled, [radial.CHECK], rng)
        confirming = _on_all_draws(later, law, dependence, chains, share, 2.0 ** -evidence[Subsample].halved)
        outcomes = {
            name: outcome._replace(pvalue=max(outcome.pvalue, confirming[name].pvalue))
            for name, outcome in outcomes.items()
            if name in confirming
        }
    extra = [
        as_a_check(name, outcome, share.part(_SHARES[name]), may_reject=bool(biased))
        for name, outcome in outcomes.items()
    ]
    clearest_first = sorted(extra, key=lambda check: check.adjusted_pvalue or 0.0)
    convictions = [(check.name, outcomes[check.name]) for check in clearest_first if check.rejected]
    # Dependence makes the checks reject more often, so draws that pass them need no second test.
    if not biased and not sure:
        return [*(plain.result(check) for check in plain.answers if check.kind.is_about_the_law), *extra], []

    thinned = retest_thinned(evidence, law, plain, dependence, rng, settled) if biased and not convictions else None
    confirmed = [check for check in biased if thinned and check in thinned.rejecting(Kind.BIAS)]
    checks = [reported(check, plain, thinned, confirmed) for check in plain.answers if check.kind is Kind.BIAS]
    if sure:
        again = Battery(summarised_again(evidence, law, settled, sure, rng), law, share.part(0.01), sure)
        confirmed = [*again.rejecting(Kind.SURE_BIAS), *confirmed]
    checks += [
        plain.result(check) if check in confirmed or check not in sure else skipped(check, "only the burn-in shows it")
        for check in plain.answers
        if check.kind is Kind.SURE_BIAS
    ]
    return [*checks, *extra], [*((check.name, plain.outcomes[check]) for check in confirmed), *convictions]


def _on_all_draws(
    evidence: Evidence, law: Law, dependence: Dependence, chains: Chains, share: AlphaShare, kept: float = 1.0
) -> dict[str, Outcome]:
    """Run the tests that allow for dependence. The evidence is of a random share `kept` of the draws."""
    inflation, time, radial_time = (
        1 + (each - 1) * kept for each in (dependence.inflation, chains.safe_time, chains.radial_time)
    )
    layer_times = 1 + (chains.layer_times - 1) * kept
    alpha = share.for_look * _SHARES["averages"]
    averages = judge_averages(evidence, law, inflation, alpha, dependence.margin)
    outcomes = {
        "averages": averages.outcome if averages else None,
        "chain-ks": _largest_gap(evidence, law, time),
        "chain-radial": radial.judge_chain(
            evidence, law, radial_time, layer_times, in_step=not law.partners.independent
        ),
    }
    return {name: outcome for name, outcome in outcomes.items() if outcome}


def _past_the_burn_in(evidence: Evidence, time: float, turns: int) -> Array:
    """Return the places of the kept draws that come after the burn-in. So many chains take `turns`."""
    trace, numbers = evidence[Trace], evidence[Subsample].numbers
    steps, chains = (numbers // turns, turns) if turns > 1 else (trace.steps_taken(numbers), len(trace.starts))
    return np.flatnonzero(steps >= math.floor(min(_BURN_IN * time, _MOST_BURN_IN * evidence.count / chains)))


def _may_be_the_start(evidence: Evidence, chains: Chains, turns: int) -> bool:
    """Whether chains that share a start may have swayed an average, and the kept draws are enough to tell.

    Each start weighs as much as one effective draw, and they add up, while noise grows only as the root.
    """
    kept, number = evidence[Subsample], max(chains.record.chains, turns)
    # Beside a small reference, only the first draws are kept.
    cover_the_run = len(kept.numbers) << kept.halved > evidence.count / 2
    return cover_the_run and number > max(_SWAY * chains.effective_draws**0.5, 1)


def _largest_gap(evidence: Evidence, law: Law, time: float) -> Outcome | None:
    """Kolmogorov and Smirnov's statistic, with the Dvoretzky-Kiefer-Wolfowitz tail for the effective draws."""
    if not law.partners.independent:
        return None
    grid = evidence[PitGrid]
    gaps = grid.cdf_gaps().max(axis=1)
    exponents = 2 * gaps**2 * grid.effective_counts(time)
    row = int(exponents.argmax())
    pvalue = min(2 * len(gaps) * math.exp(-exponents[row]), 1.0)
    return Outcome(float(gaps[row]), pvalue, describe_marginal(evidence, law, row), (row,))


def _too_little(chains: Chains) -> str:
    several = chains.record.chains > 1
    if chains.effective_draws < LEAST_EFFECTIVE:
        return (
            f"The {'chains have' if several else 'chain has'} mixed too little to show the law: "
            f"a pass takes {LEAST_EFFECTIVE} effective draws."
        )
    parts = "chains" if several else "two halves of the run"
    return f"The {parts} disagree: a pass takes an R-hat of {MOST_RHAT} or less."


def _limits(checks: Sequence[CheckResult]) -> list[str]:
    if any(check.name == "smooth" and check.pvalue is not None for check in checks):
        return []
    return [
        "Too few draws are far enough apart for the checks that need independent ones, so little but the marginals "
        "was tested. Those checks take about 1,000 effective draws."
    ]

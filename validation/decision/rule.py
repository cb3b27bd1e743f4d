"""From evidence to a verdict, under one alpha."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...regions import Region
from ...samplers.vectors import Vectors
from ..checks import CHECKS, ks
from ..checks.base import Kind, Outcome
from ..evidence.base import Evidence
from ..evidence.kept import Resolution, Subsample
from ..laws.base import Law
from ..laws.choice import law_for
from ..results import CheckResult, Guarantee, TruthSource, Verdict
from ..statistics.tails import weighted_holm
from .guarantee import guarantee
from .summarise import summarise
from .thinning import thin

LEAST_DRAWS = 100  # for a pass
_LEAST_TESTED = 10
_LEAST_THINNED = 40
_SUSPECT = 2e-3  # a serial p-value under which a rejection may be due to correlation alone
_HARMLESS_CORRELATION = 0.03
_KINDS = {check.name: check.kind for check in CHECKS}
_INDEPENDENCE = {name for name, kind in _KINDS.items() if kind is not Kind.BIAS}


@dataclass(frozen=True)
class Level:
    """The run's alpha, and the shares of it that this cell and this look at its draws may spend."""

    alpha: float
    cell: float = 1.0
    look: float = 1.0


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    finding: str
    checks: list[CheckResult] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    guarantee: Guarantee | None = None
    effective_draws: float | None = None
    thinning: int | None = None
    shown: Evidence | None = None  # what to draw pictures of
    focus: tuple[int, ...] = ()
    law: Law | None = None  # that the draws were judged by
    reading: int = 0  # the place of its evidence in the dossier


def _run_battery(evidence: Evidence, law: Law, level: Level) -> Decision:
    """Judge as if the draws were independent."""
    answers = {check: check.judge(evidence, law) for check in CHECKS}
    ran = {check: answer for check, answer in answers.items() if isinstance(answer, Outcome)}
    for check, outcome in ran.items():
        if not 0 <= outcome.pvalue <= 1:  # NaN would compare as a pass
            raise ArithmeticError(f"the {check.name} check gave the p-value {outcome.pvalue}")
    holm = weighted_holm([outcome.pvalue for outcome in ran.values()], [check.weight for check in ran])
    adjusted = {check: min(p / (level.cell * level.look), 1.0) for check, p in zip(ran, holm, strict=True)}
    results = [CheckResult(name="feasibility", statistic=0.0, pvalue=1.0, adjusted_pvalue=1.0)]
    for check, answer in answers.items():
        if isinstance(answer, str):
            results.append(CheckResult(name=check.name, skipped=answer))
        else:
            numbers = {
                "statistic": answer.statistic,
                "pvalue": answer.pvalue,
                "adjusted_pvalue": adjusted[check],
            }
            rejected = adjusted[check] <= level.alpha
            results.append(
                CheckResult(name=check.name, rejected=rejected, finding=answer.finding, skipped="", **numbers)
            )
    against = [check for check in ran if adjusted[check] <= level.alpha and check.kind is Kind.BIAS]
    if not against:
        ks_level = level.alpha * level.cell * level.look * ks.CHECK.weight / sum(check.weight for check in ran)
        bound = guarantee(evidence, law, level.alpha, level.alpha * level.cell, ks_level)
        finding = f"None of {len(ran)} checks found a departure from the uniform law."
        return Decision("pass", finding, results, guarantee=bound, shown=evidence)
    strongest = ran[min(against, key=lambda check: (adjusted[check], ran[check].pvalue))]
    return Decision("non-uniform", strongest.finding, results, shown=evidence, focus=strongest.focus)


def _dependence(decision: Decision, threshold: float = 0.0) -> list[CheckResult]:
    return [
        check
        for check in decision.checks
        if check.name in _INDEPENDENCE and (check.rejected or (check.pvalue is not None and check.pvalue < threshold))
    ]


def _sorted_by(evidence: Evidence, law: Law) -> str:
    steps = np.diff(evidence[Subsample].columns[law.live], axis=1)
    rising, falling = (steps > 0).sum(axis=1), (steps < 0).sum(axis=1)
    ordered = (np.minimum(rising, falling) == 0) & (rising + falling >= 10)
    return law.names[int(ordered.argmax())] if ordered.any() else ""


def _judge_thinned(
    evidence: Evidence, region: Region, law: Law, level: Level, plain: Decision, rng: np.random.Generator
) -> Decision:
    """Tell a bias from the mere effect of correlation, which inflates every statistic."""
    signs = _dependence(plain, _SUSPECT)
    cause, sizes = (
        " ".join(check.finding for check in signs),
        {_KINDS[check.name]: check.statistic or 0.0 for check in signs},
    )
    thinned = thin(evidence, law, correlated=Kind.CORRELATION in sizes, repeated=sizes.get(Kind.REPETITION, 0.0))
    stride, thinning = thinned.stride, thinned.thinning
    faint = thinning == 1 and Kind.REPETITION not in sizes and abs(sizes[Kind.CORRELATION]) < _HARMLESS_CORRELATION
    if plain.verdict == "non-uniform" and faint:
        return replace(plain, notes=[f"{cause} That is too weak to explain the finding."])
    notes = [f"The draws seem to come from {thinned.chains:,} chains in turn. Thin each."] * (thinned.chains > 1)
    verdict: Verdict = "dependent"
    finding, retest = f"{cause} Too few independent draws are left to test for bias.", Decision("pass", "")
    while (columns := thinned.fresh[:, stride // 2 :: stride]).shape[1] >= _LEAST_THINNED:
        sparse = summarise(region, Vectors(columns.T), 0, rng, law.source)
        if sparse.used < _LEAST_THINNED:
            break
        again = _run_battery(sparse, law, level)
        if any(_KINDS[sign.name] is Kind.CORRELATION or not thinned.has_atoms for sign in _dependence(again, 0.01)):
            stride, thinning = 2 * stride + 1, 2 * thinning + 1
            continue
        retest, finding = again, f"{cause} Thinned, the draws show no bias."
        if again.verdict == "non-uniform":
            verdict, finding = again.verdict, again.finding
            notes.insert(0, f"The draws are also dependent. {cause}")
        notes.append(f"The checks of uniformity used {sparse.count:,} draws, thinned and without replays.")
        break
    retested = {check.name: check for check in retest.checks}
    checks = [
        check
        if check.name in (*_INDEPENDENCE, "feasibility")
        else retested.get(check.name, CheckResult(name=check.name, skipped="too few independent draws"))
        for check in plain.checks
    ]
    advice = thinning if thinning > 1 else None
    if column := _sorted_by(evidence, law):
        advice = None
        notes.append(
            f"The draws are sorted by {column}. Give them in the order drawn, or shuffle them if that is lost."
        )
    return Decision(verdict, finding, checks, notes, None, thinned.effective, advice, retest.shown, retest.focus)


def _blurred(evidence: Evidence, law: Law) -> list[str]:
    """Return the coordinates that rounding leaves with hardly more than one value."""
    coarse = evidence[Resolution].steps[law.live] > 2 * law.spreads
    return [law.names[row] for row in np.flatnonzero(coarse)]


def _limits(evidence: Evidence, law: Law) -> list[str]:
    notes = [evidence.screening.drift] if evidence.screening.drift else []
    if rounding := evidence[Resolution].description:
        notes.append(f"The draws are {rounding}, and were judged at that resolution.")
        if blurred := _blurred(evidence, law):
            notes.append(f"That hides most of the law of {', '.join(blurred[:5])}{', ...' * (len(blurred) > 5)}.")
        if (used := evidence.used) < evidence.count:
            notes.append(f"Only {used:,} draws could be placed in the region precisely enough to be walked.")
    return notes + law.caveats()


def decide(
    evidence: Evidence,
    region: Region,
    level: Level,
    rng: np.random.Generator,
    *,
    tolerance: float | None = None,
    source: TruthSource | None = None,
) -> Decision:
    """Return the verdict on all draws so far."""
    balanced = [evidence.screening.advice] if evidence.screening.advice else []
    if evidence.outside:
        first = evidence.screening.first_outside
        finding = f"{evidence.outside:,} of {evidence.count:,} draws lie outside the region. {first}"
        check = CheckResult(
            name="feasibility",
            statistic=float(evidence.outside),
            pvalue=0.0,
            adjusted_pvalue=0.0,
            rejected=True,
            finding=finding,
        )
        return Decision("infeasible", finding, [check], balanced)
    if not region.dimension:
        return Decision("pass", "The region is a single point, and every draw is that point.")
    law = law_for(region, source)
    used, notes = evidence.used, _limits(evidence, law)
    too_few = f"A pass takes at least {LEAST_DRAWS} draws, and only {used:,} could be used."
    if used < _LEAST_TESTED:
        return Decision("inconclusive", too_few, notes=notes)
    decision = _run_battery(evidence, law, level)
    if _dependence(decision, _SUSPECT if decision.verdict == "non-uniform" else 0.0):
        decision = _judge_thinned(evidence, region, law, level, decision, rng)
    decision = replace(decision, notes=notes + decision.notes + balanced * (decision.verdict == "non-uniform"))
    if decision.verdict != "pass":
        return decision
    if used < LEAST_DRAWS:
        return replace(decision, verdict="inconclusive", finding=too_few, guarantee=None)
    if len(_blurred(evidence, law)) == len(law.live):
        finding = "The draws are rounded too coarsely to show their law. Save them with more digits."
        return replace(decision, verdict="inconclusive", finding=finding, guarantee=None)
    if tolerance is not None and not (decision.guarantee and decision.guarantee.cdf_error <= tolerance):
        reached = (
            f"these draws bound it only by {decision.guarantee.cdf_error:.3g}"
            if decision.guarantee
            else "a walk gives no bound"
        )
        finding = f"No fault was found, but a CDF error of at most {tolerance:g} was asked for, and {reached}."
        return replace(decision, verdict="inconclusive", finding=finding)
    return decision

"""The verdict on draws that are not independent. That inflates every statistic, so a bias must be shown anew."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..checks.base import Check, Kind, Outcome
from ..evidence.base import Evidence
from ..evidence.kept import Subsample
from ..evidence.resolution import Resolution
from ..laws.base import Batch, Law, Paired
from ..results import CheckResult
from ..statistics.hashing import scattered
from .averages import judge_averages
from .battery import Battery, skipped
from .memory import Memory, measure_memory, seen_before
from .summarise import summaries_of
from .verdict import ALL_FEASIBLE, Decision

DEPENDENCES = (Kind.REPETITION, Kind.CORRELATION, Kind.DRIFT, Kind.EVENNESS)
_AVERAGES, _THINNED = 0.6, 0.3  # shares of alpha
_LEAST_THINNED = 100
# Draws are thinned to one in so many times their memory. If that fades as a chain's does, the first leaves 2% too
# much variance. However it fades, the second leaves at most 4%.
_CHAIN_SPACING, _ANY_SPACING = 5, 25
# On an estimated memory. That of merged chains is long, and the run may show only part of it.
_CHAIN_MARGIN, _MARGIN = 1.2, 2.0
_STILL_DEPENDENT = 0.01  # a p-value of the thinned draws
_HARMLESS = 1.05  # a memory that inflates no statistic noticeably
_ADVISED_SPACING = 2.5  # times the memory, for a correlation of exp(-5) in a first-order chain
_LEAST_EFFECTIVE = 5  # draws, for advice on thinning to make sense
_STRONG = 0.1  # a correlation
_BEYOND_MEMORY = 40  # z squared over the memory, for a stretch to be odd even in a chain

Signs = dict[Kind, Outcome]


def judge_dependent(
    evidence: Evidence, law: Law, plain: Battery, suspects: Sequence[Check], rng: np.random.Generator
) -> Decision:
    """`suspects` are the checks of independence that reject, or nearly do, the clearest first."""
    signs: Signs = {check.kind: plain.outcomes[check] for check in reversed(suspects)}
    inflation = max(plain.outcomes[check].inflation for check in suspects)
    even = Kind.EVENNESS in signs and Kind.REPETITION not in signs
    correlated = not even and bool(signs.keys() & {Kind.CORRELATION, Kind.DRIFT})
    memory = measure_memory(evidence, law) if correlated else Memory(1.0, 1.0, 0.0, 1, "")
    if memory.chains > 1:
        inflation = max(inflation, _MARGIN * memory.short)
    cause = signs[Kind.EVENNESS].finding if even else _cause(signs, memory)
    margin = (_MARGIN if memory.is_long_and_faint else _CHAIN_MARGIN) if correlated else None
    level = replace(plain.level, look=plain.level.look * _AVERAGES)
    averages = judge_averages(evidence, law, inflation, level.alpha * level.cell * level.look, margin)
    results = {check: plain.result(check) for check in plain.answers}
    # Whatever convicts must show in all the draws too, and the figures that are quoted are theirs.
    biased = plain.rejecting(Kind.BIAS)
    convictions = [plain.outcomes[check] for check in plain.rejecting(Kind.SURE_BIAS)]
    extra = []
    if averages:
        adjusted = level.adjusted(averages.outcome.pvalue)
        rejected = bool(biased) and adjusted <= level.alpha
        statistic, pvalue, finding, *_ = averages.outcome
        numbers = CheckResult(name="averages", statistic=statistic, pvalue=pvalue, adjusted_pvalue=adjusted)
        extra.append(replace(numbers, rejected=rejected, finding=finding))
        if rejected:
            convictions.append(averages.outcome)
    thinned = (
        _retest(evidence, law, plain, max(inflation, memory.short, memory.overall), memory, correlated, rng)
        if biased and not convictions
        else None
    )
    confirmed = [check for check in biased if thinned and check in thinned.rejecting(Kind.BIAS)]
    convictions += [plain.outcomes[check] for check in confirmed]
    for check in plain.outcomes:
        if check.kind is Kind.BIAS and thinned:
            finding = plain.outcomes[check].finding
            results[check] = replace(thinned.result(check), rejected=check in confirmed, finding=finding)
        elif check.kind is Kind.BIAS:
            results[check] = skipped(check, "it takes the draws to be independent")
    time = _time(signs, memory, [plain.outcomes[check].inflation for check in suspects], evidence.count)
    thinning, advice = (None, []) if even else _advice(signs, memory, evidence.count)
    if convictions:
        finding, notes = plain.told(convictions[0]), [f"The draws are also dependent. {cause}", *advice]
    else:
        finding, notes = f"{cause} {_seen(averages.visible if averages else math.inf, even=even)}", advice
    return Decision(
        verdict=law.rejection if convictions else "dependent",
        finding=finding,
        checks=[ALL_FEASIBLE, *results.values(), *extra],
        notes=notes,
        effective_draws=evidence.count / time,
        thinning=None if plain.rejecting(Kind.SURE_BIAS) else thinning,
        shown=evidence,
        focus=convictions[0].focus if convictions else (),
    )


def _seen(visible: float, *, even: bool) -> str:
    if visible >= 0.5:
        return "They are worth too few independent draws to be tested for bias."
    lead = "No bias was found in them" if even else "With that allowed for, no bias was found"
    return f"{lead}; a tilt that put a marginal CDF off by {visible:.2g} would most likely have been."


def _cause(signs: Signs, memory: Memory) -> str:
    """Give the findings that say most. A drift shows as faint correlation too, and a chain as drift."""
    told = dict(signs)
    told.pop(Kind.EVENNESS, None)
    if Kind.DRIFT in told and len(told) > 1:
        chainlike = memory.short > 1.5 or (Kind.REPETITION in told and told[Kind.REPETITION].inflation > _HARMLESS)
        if chainlike and (told[Kind.DRIFT].statistic ** 2 < _BEYOND_MEMORY * memory.short or memory.next_draw > 0.9):
            del told[Kind.DRIFT]
        elif Kind.CORRELATION in told and abs(told[Kind.CORRELATION].statistic) < _STRONG:
            del told[Kind.CORRELATION]
    return " ".join(told[kind].finding for kind in DEPENDENCES if kind in told)


def _time(signs: Signs, memory: Memory, inflations: list[float], count: int) -> float:
    """Return how many draws are worth one independent draw."""
    time = max(memory.short, min((each for each in inflations if each > 1), default=1.0))
    return min(memory.overall if memory.overall > 3 * time else time, count)


def _advice(signs: Signs, memory: Memory, count: int) -> tuple[int | None, list[str]]:
    if memory.sorted_by:
        return None, [
            f"The draws are sorted by {memory.sorted_by}. Give them in the order drawn, or else shuffle them."
        ]
    if Kind.CORRELATION not in signs or memory.short < _HARMLESS:
        return None, []
    if memory.chains > 1:
        return math.ceil(_ADVISED_SPACING * memory.short), [
            f"The draws seem to come from {memory.chains:,} chains in turn. Thin each."
        ]
    time = memory.overall if memory.is_long_and_faint else memory.short
    if count / time < _LEAST_EFFECTIVE and memory.next_draw > _STRONG:
        return None, ["The draws hardly move in all the run, so thinning them would leave next to nothing."]
    if memory.next_draw * _ANY_SPACING < 1 - 1 / time:  # long but faint, which no thinning in reason would cure
        return None, []
    return math.ceil(_ADVISED_SPACING * time), []


def _retest(
    evidence: Evidence,
    law: Law,
    plain: Battery,
    time: float,
    memory: Memory,
    correlated: bool,
    rng: np.random.Generator,
) -> Battery | None:
    """Run the battery on draws so far apart that they are as good as independent, if enough are left."""
    kept = evidence[Subsample]
    usable = np.arange(len(kept.numbers))
    stride = _ANY_SPACING * (time - 1)
    if correlated and memory.next_draw > 0:
        stride = min(stride, _CHAIN_SPACING * max(time, (time - 1) / memory.next_draw))
    elif not correlated and law.tie_chance(evidence[Resolution].steps) * len(usable) < 0.1:
        copies = seen_before(kept.hashes)
        if len(usable) / (len(usable) - copies.sum()) > 1 + (time - 1) / 8:  # whole draws are what is copied
            usable, stride = usable[~copies], 1
    level = replace(plain.level, look=plain.level.look * _THINNED)
    while len(chosen := _one_from_each_stride(kept.numbers[usable], stride, kept.halved)) >= _LEAST_THINNED:
        draws = kept.draws[:, usable[chosen]]
        partners = law.draw(len(chosen), rng) if kept.partners is None else kept.partners[:, usable[chosen]]
        assert partners is not None
        sparse = Evidence(
            len(chosen),
            summaries=summaries_of(Batch(law, 0, draws, None, Paired(draws, partners)), list(plain.answers)),
        )
        sparse.summaries[Resolution] = evidence[Resolution]
        again = Battery(sparse, law, level, [check for check in plain.answers if check.kind is not Kind.SURE_BIAS])
        if not again.rejecting(Kind.CORRELATION, Kind.DRIFT, Kind.REPETITION, suspect=_STILL_DEPENDENT):
            return again
        stride = 2 * max(stride, 1) + 1
    return None


def _one_from_each_stride(numbers: np.ndarray, stride: float, halved: int) -> np.ndarray:
    """Return the places of a random one of the kept draws in each stride."""
    if stride <= 1:
        return np.arange(len(numbers))
    groups = numbers // math.ceil(max(stride, 2 * (2**halved - 1)))  # most strides must hold a kept draw
    order = np.lexsort((scattered(numbers), groups))
    return np.asarray(order[np.diff(groups[order], prepend=-1) > 0])

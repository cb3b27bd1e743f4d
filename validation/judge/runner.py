"""Running one cell: draw, look, stop early only for a fault, and then go on to measure it."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...regions import InputError, TinyRegionError
from ...regions.files import StoreError
from ...samplers import SamplerError
from ...samplers.timed_call import describe_exception
from ...samplers.vectors import Vectors
from ..decision.judge import Judge
from ..decision.verdict import Decision
from ..evidence.base import Summary
from ..execution.workers import Workers
from ..findings import Finding, Obstacle
from ..laws.batch import Batch
from ..plan.cell import Cell
from ..results import BIASED, Cost
from ..sources.schedule import FIRST_LOOK, looks
from .dispatching import Dispatcher
from .effort import affordable_draws, budget_notes, planned_draws
from .kept_draws import KeptDraws
from .measuring import Measuring, as_good_as_independent, measures_of_infeasible, summarisers
from .progress import Progress
from .record import Judged, Measures, Record

Report = Callable[[Progress], None]

# To measure a fault briefly, three more draws are taken for each that the verdict took, which halves an interval.
_BRIEF_MULTIPLE, _MOST_BRIEF = 3, 1 << 20
_FULL_RUN_SHARE = 0.8  # A full run gets this share of an interval's alpha. The early stops share the rest.


@dataclass
class PastItsVerdict(Summary):
    """Marks the evidence of a cell that was rejected, and has gone on."""

    rejected_at: int

    @classmethod
    def of(cls, batch: Batch) -> None:
        """No block has one."""


def _silent(progress: Progress) -> None:
    pass


def run_cell(
    cell: Cell, workers: Workers | None = None, progress: Progress | None = None, report: Report = _silent
) -> Judged:
    """Judge a cell, whatever goes wrong with it. `report` is called after each block."""
    if cell.source is None:
        return _unsupported(cell, cell.unsupported)
    progress = progress or Progress(0)
    try:
        outcome = _run(cell, workers or Workers(), progress, report)
    except TinyRegionError as error:
        return _unsupported(cell, str(error))
    except StoreError:
        raise
    except (SamplerError, InputError) as error:
        outcome = _Outcome(Decision(verdict="error", finding=Finding(_sentence(str(error)))), progress)
    except Exception as error:
        finding = Finding(f"simplexcheck itself failed: {describe_exception(error)}.")
        outcome = _Outcome(Decision(verdict="error", finding=finding), progress)
    decision, sampled = outcome.decision, cell.source.sampled
    if decision.verdict == "infeasible" and sampled and sampled.breaks_untold:
        # The sampler broke only a limit that it could not be told, so it is not at fault.
        attempt = f"It was tried in case it was written for this region. {decision.finding.text}"
        return _unsupported(cell, cell.unsupported, [attempt, *sampled.argument_notes])
    return Judged(_record(cell, outcome, progress.cost_per_draw()), outcome.first_draws if sampled else None)


class _Outcome(NamedTuple):
    decision: Decision
    progress: Progress  # This is how far the cell had come when it was decided.
    measures: Measures = Measures()
    first_draws: Vectors | None = None


def _unsupported(cell: Cell, reason: str, notes: Sequence[str] = ()) -> Judged:
    finding, region = Finding(_sentence(reason)), cell.scenario.region.summary()
    return Judged(Record(verdict="unsupported", finding=finding, notes=list(notes), region=region))


def _record(cell: Cell, outcome: _Outcome, cost: Cost | None) -> Record:
    decision, progress, measures, _ = outcome
    sampled = cell.source.sampled if cell.source else None
    arguments = sampled.argument_notes if sampled and decision.verdict != "pass" else []
    return Record(
        verdict=decision.verdict,
        finding=decision.finding,
        obstacle=decision.obstacle,
        draws=progress.evidence.count,
        notes=[
            *cell.notes,
            *progress.notes,
            *decision.notes,
            *budget_notes(cell, progress),
            *measures.notes,
            *measures.task_notes,
            *arguments,
        ],
        checks=decision.checks,
        region=cell.scenario.region.summary(),
        law=decision.law.description if decision.law else "",
        truth=decision.law.source if decision.law else None,
        guarantee=decision.guarantee,
        effective_draws=decision.effective_draws,
        thinning=decision.thinning,
        mixing=decision.mixing,
        cost=cost,
        replay=cell.replay(progress.limit or cell.draws),
        rounding=decision.rounding,
        directions=decision.directions,
        measures=measures,
    )


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def _run(cell: Cell, workers: Workers, progress: Progress, report: Report) -> _Outcome:
    assert cell.source
    # A cell that is resumed past its verdict has more in its evidence than the verdict saw, so those draws are redone.
    is_past = any(PastItsVerdict in evidence for evidence in progress.evidence.candidates)
    judging, tell = (Progress(0), _silent) if is_past else (progress, report)
    with cell.source.session() as call:
        # The first block settles how the draws are read, so a cell that is resumed fetches it again.
        head = cell.source.fetch(call, 0, min(FIRST_LOOK, cell.draws), 0.0, cell.seconds)
        judge = _judge_of(cell, head.vectors)
        planned = max(planned_draws(cell, judge.laws[0]), len(head.vectors))
        if not judging.evidence.count:
            judging.limit = planned
            judging.absorb(judge.summarise(head.vectors, 0), head)
            tell(judging)
        decision = _look_until_decided(cell, Dispatcher(cell.source, call, judge, workers, judging), planned, tell)
        decided, notes = judging.snapshot(), []
        if decision.verdict == "infeasible" and not cell.options.verdict_only:
            first_draws = KeptDraws.from_vectors(head.vectors).vectors
            return _Outcome(decision, decided, measures_of_infeasible(judge, head.vectors), first_draws)
        if cell.options.verdict_only or not decision.measurable or decision.law is None:
            return _Outcome(decision, decided)
        count = decided.evidence.count
        # More draws from a dependent sampler may be worth nothing, as when it replays the same ones.
        if decision.verdict in BIASED and as_good_as_independent(decision, count):
            notes = _go_on(cell, Dispatcher(cell.source, call, judge, workers, progress), count, planned, report)
    alpha = cell.share.for_cell * _interval_share(count, progress)
    measuring, measures = Measuring(cell, judge, decision, count, progress.evidence, alpha), Measures()
    try:
        measures = measuring.measures()
        measures = measuring.with_task_metrics(measures, workers, lambda done: report(replace(progress, analysed=done)))
    except StoreError:
        raise
    except Exception as error:  # A user's constraint may fail on the draws of a known mistake. The verdict stands.
        what = "No task metric" if measures.bias or measures.metrics else "Nothing"
        measures = replace(measures, notes=[*measures.notes, f"{what} could be measured: {describe_exception(error)}."])
    kept = progress.evidence.candidates[decision.candidate].get(KeptDraws) if decision.verdict in BIASED else None
    return _Outcome(
        decision, decided, replace(measures, notes=[*notes, *measures.notes]), kept.vectors if kept else None
    )


def _judge_of(cell: Cell, head: Vectors) -> Judge:
    sampled = cell.source.sampled if cell.source else None
    return Judge.for_draws(
        head,
        cell.scenario.region,
        cell.options,
        cell.key,
        summarisers(cell, head),
        cell.checks,
        own_code=bool(sampled and sampled.own_code),
        profile=cell.profile,
        reference_profile=cell.reference_profile,
    )


def _look_until_decided(cell: Cell, dispatcher: Dispatcher, planned: int, report: Report) -> Decision:
    progress = dispatcher.progress
    # A file is judged whole: its first rows need not be typical, and a later one may be infeasible.
    stages = [(progress.limit, 1.0, 1.0)] if dispatcher.source.saved else looks()
    for look, early_share, last_share in stages:
        if look < progress.evidence.count:  # The cell passed this look before it was resumed.
            continue
        if look > FIRST_LOOK:
            _fill(dispatcher, min(look, progress.limit), report)
        progress.limit = affordable_draws(cell, progress, planned, look)
        last = progress.evidence.count >= progress.limit
        share = replace(cell.share, look=last_share if last else early_share)
        decision = dispatcher.judge.decide(progress.evidence, share, cell.options.tolerance)
        if last or _ends_the_cell(cell, decision, progress.evidence.count):
            break
    return decision


def _ends_the_cell(cell: Cell, decision: Decision, count: int) -> bool:
    """Whether to stop at a look before the last."""
    if decision.verdict in ("infeasible", *BIASED):
        return True
    if not cell.share.stops_on_a_pass:
        return False
    # A chain goes on past its usual draws only while more of them can bring it to the tolerance.
    is_imprecise = decision.obstacle is Obstacle.IMPRECISE and decision.guarantee is not None
    may_improve = is_imprecise or decision.obstacle is Obstacle.TOO_FEW
    return decision.verdict == "pass" or (count >= cell.draws and not may_improve)


def _go_on(cell: Cell, dispatcher: Dispatcher, rejected_at: int, planned: int, report: Report) -> list[str]:
    """Take more draws after a rejection, and return notes on what went wrong with them. The verdict stands."""
    progress = dispatcher.progress
    further = {"none": 0, "brief": min(_BRIEF_MULTIPLE * rejected_at, _MOST_BRIEF), "all": planned}
    goal = rejected_at + further[cell.options.after_rejection]
    progress.evidence.candidates[0].summaries[PastItsVerdict] = PastItsVerdict(rejected_at)
    try:
        for look, _, _ in looks():
            if progress.evidence.count >= min(goal, progress.limit) or progress.evidence.outside:
                break
            if look > progress.evidence.count:
                stop = min(look, goal, progress.limit)
                _fill(dispatcher, stop, report)
                progress.limit = affordable_draws(cell, progress, planned, stop)
    except (SamplerError, TinyRegionError) as error:
        return [f"While the fault was being measured, the sampler failed. {_sentence(str(error))}"]
    if progress.evidence.outside:
        first = progress.evidence.candidates[0].screening.first_outside
        return [f"While the fault was being measured, a draw fell outside the region. {first}"]
    return []


def _interval_share(decided_at: int, progress: Progress) -> float:
    """Return the share of alpha for intervals at this count.

    The draws decide where a run stops, but each look leads to one count. Since the shares of all those counts add
    up to 1, an interval holds wherever the run stopped.
    """
    if progress.evidence.count >= progress.limit:
        return _FULL_RUN_SHARE
    place = next(place for place, (look, _, _) in enumerate(looks(), 1) if look >= decided_at)
    return (1 - _FULL_RUN_SHARE) / (place * (place + 1))


def _fill(dispatcher: Dispatcher, stop: int, report: Report) -> None:
    progress = dispatcher.progress
    with closing(dispatcher.summaries(stop)) as blocks:
        for block in blocks:
            if isinstance(block, Exception):
                raise block
            progress.absorb(*block)
            if progress.evidence.outside and not dispatcher.source.saved:
                return
            report(progress)

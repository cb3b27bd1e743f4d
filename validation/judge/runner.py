"""Running one cell: draw, look, stop early only for a fault, and then go on to measure it."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from ...regions import InputError, TinyRegionError
from ...regions.files import StoreError
from ...samplers import SamplerError
from ...samplers.timed_call import describe_exception
from ..advise.order import with_advice_on_order
from ..decision.judge import Judge
from ..decision.verdict import Decision
from ..evidence.base import Summary
from ..execution.workers import Workers
from ..laws.batch import Batch
from ..plan.cell import Cell
from ..results import BIASED, CellResult
from ..sources.saved import survey_of
from ..sources.schedule import FIRST_LOOK, looks
from .attempts import failed_attempt, with_arguments
from .dispatching import Dispatcher
from .effort import affordable_draws, budget_notes, planned_draws
from .measuring import as_good_as_independent, measured, summarisers, with_cause_of_infeasibility
from .progress import Progress

Report = Callable[[Progress], None]

# To go on briefly is to take this many more draws for each that the verdict took, but no more than so many.
_BRIEF_MULTIPLE, _MOST_BRIEF = 3, 1 << 20
_FULL_RUN_SHARE = 0.8  # of an interval's alpha. The rest is for all the places where a run may stop early.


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
) -> CellResult:
    """Return the cell's result, whatever goes wrong with it. `report` is called after each block."""
    unsupported = CellResult(
        sampler=cell.sampler,
        scenario=cell.scenario.name,
        verdict="unsupported",
        finding=_sentence(cell.unsupported),
        family=cell.scenario.family,
        region=cell.scenario.region.summary(),
    )
    if cell.source is None:
        return unsupported
    progress = progress or Progress(0)
    try:
        judged = _run(cell, unsupported, workers or Workers(), progress, report)
    except TinyRegionError as error:
        return replace(unsupported, finding=_sentence(str(error)))
    except StoreError:
        raise
    except (SamplerError, InputError) as error:
        judged = _concluded(unsupported, cell, progress, Decision(verdict="error", finding=_sentence(str(error))))
    except Exception as error:
        finding = f"simplexcheck itself failed: {describe_exception(error)}."
        judged = _concluded(unsupported, cell, progress, Decision(verdict="error", finding=finding))
    result = failed_attempt(cell, unsupported, judged) or replace(judged, cost=progress.cost_per_draw())
    return with_arguments(cell, result)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def _run(cell: Cell, blank: CellResult, workers: Workers, progress: Progress, report: Report) -> CellResult:
    assert cell.source
    # A cell that is resumed past its verdict has more in its evidence than the verdict saw, so that is drawn again.
    past = any(PastItsVerdict in evidence for evidence in progress.evidence.candidates)
    judging, tell = (Progress(0), _silent) if past else (progress, report)
    with cell.source.session() as call:
        # The first block settles how the draws are read, so a cell that is resumed fetches it again.
        head = cell.source.fetch(call, 0, min(FIRST_LOOK, cell.draws), 0.0, cell.seconds)
        extras, survey = summarisers(cell, head.vectors), survey_of(cell.source, cell.draws)
        region, own_code = cell.scenario.region, bool(cell.source.sampled and cell.source.sampled.own_code)
        judge = Judge.for_draws(head.vectors, region, cell.options, cell.key, extras, cell.checks, survey, own_code)
        planned = max(planned_draws(cell, judge.laws[0]), len(head.vectors))
        if not judging.evidence.count:
            judging.limit = planned
            judging.absorb(judge.summarise(head.vectors, 0), head)
            tell(judging)
        decision = _look_until_decided(cell, Dispatcher(cell.source, call, judge, workers, judging), planned, tell)
        result = _concluded(blank, cell, judging, decision)
        advise = partial(with_advice_on_order, cell=cell, head=head.vectors, run=partial(run_cell, workers=workers))
        if decision.verdict == "infeasible" and not cell.options.verdict_only:
            return advise(with_cause_of_infeasibility(result, judge, head.vectors))
        if cell.options.verdict_only or not decision.measurable:
            return result
        # More draws from a dependent sampler may be worth nothing, as when it replays the same ones.
        if decision.verdict in BIASED and as_good_as_independent(result):
            dispatcher = Dispatcher(cell.source, call, judge, workers, progress)
            result = replace(result, notes=result.notes + _go_on(cell, dispatcher, result.draws, planned, report))
    alpha = cell.share.for_cell * _interval_share(result.draws, progress)
    try:
        return advise(measured(result, cell, judge, decision, progress.evidence, alpha))
    except Exception as error:  # such as a user's constraint that fails on a mistake's draws; the verdict stands
        return replace(result, notes=[*result.notes, f"Nothing could be measured: {describe_exception(error)}."])


def _look_until_decided(cell: Cell, dispatcher: Dispatcher, planned: int, report: Report) -> Decision:
    progress = dispatcher.progress
    # A file is judged whole: its first rows need not be typical, and a later one may be infeasible.
    stages = [(progress.limit, 1.0, 1.0)] if dispatcher.source.saved else looks()
    for look, early_share, last_share in stages:
        if look < progress.evidence.count:  # it was passed before a resume
            continue
        if look > FIRST_LOOK:
            _fill(dispatcher, min(look, progress.limit), report)
        progress.limit = affordable_draws(cell, progress, planned, look)
        last = progress.evidence.count >= progress.limit
        share = replace(cell.share, look=last_share if last else early_share)
        decision = dispatcher.judge.decide(progress.evidence, share, cell.options.tolerance)
        if last or decision.verdict in ("infeasible", *BIASED):
            break
    return decision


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


def _concluded(blank: CellResult, cell: Cell, progress: Progress, decision: Decision) -> CellResult:
    return replace(
        blank,
        verdict=decision.verdict,
        draws=progress.evidence.count,
        finding=decision.finding,
        notes=[*cell.notes, *progress.notes, *decision.notes, *budget_notes(cell, progress)],
        checks=decision.checks,
        law=decision.law.description if decision.law else "",
        truth=decision.law.source if decision.law else None,
        guarantee=decision.guarantee,
        effective_draws=decision.effective_draws,
        thinning=decision.thinning,
        mixing=decision.mixing,
        replay=cell.replay(progress.limit or cell.draws),
    )

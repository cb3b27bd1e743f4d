"""Running one cell: draw, look, and stop early only for a fault."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from ...regions import InputError, TinyRegionError
from ...regions.files import StoreError
from ...samplers import SamplerError
from ...samplers.timed_call import describe_exception
from ..decision.judge import Judge, Purpose
from ..decision.verdict import Decision
from ..measures.chart_data import chart_data
from ..results import CellResult
from .attempts import failed_attempt
from .budget import affordable_draws, budget_notes, planned_draws
from .cell import Cell, Progress
from .schedule import FIRST_LOOK, looks
from .scheduling import Scheduler
from .workers import Workers

Report = Callable[[Progress], None]


def run_cell(
    cell: Cell, workers: Workers | None = None, progress: Progress | None = None, report: Report = lambda progress: None
) -> CellResult:
    """Return the cell's result, whatever goes wrong with it. `report` is called after each block."""
    unsupported = CellResult(
        sampler=cell.sampler,
        scenario=cell.scenario.name,
        verdict="unsupported",
        finding=_sentence(cell.unsupported),
        family=cell.scenario.family,
        region=cell.scenario.region.to_dict(),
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
        judged = replace(unsupported, verdict="error", finding=_sentence(str(error)))
    except Exception as error:
        finding = f"simplexcheck itself failed: {describe_exception(error)}."
        judged = replace(unsupported, verdict="error", finding=finding)
    return failed_attempt(cell, unsupported, judged) or replace(
        judged,
        draws=progress.evidence.count,
        cost=progress.cost_per_draw(),
        notes=[*cell.notes, *progress.notes, *judged.notes, *budget_notes(cell, progress)],
        replay=cell.replay(progress.limit or cell.draws),
    )


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def _run(cell: Cell, blank: CellResult, workers: Workers, progress: Progress, report: Report) -> CellResult:
    assert cell.source
    with cell.source.session() as call:
        # The first block settles how the draws are read, so a cell that is resumed fetches it again.
        head = cell.source.fetch(call, 0, min(FIRST_LOOK, cell.draws), 0.0, cell.seconds)
        judge = Judge.for_draws(head.vectors, cell.scenario.region, cell.claim, cell.key)
        planned = max(planned_draws(cell, judge.law), len(head.vectors))
        if not progress.evidence.count:
            progress.limit = planned
            progress.absorb(judge.summarise(head.vectors, 0), head)
            report(progress)
        decision = _look_until_decided(cell, Scheduler(cell.source, call, judge, workers, progress), planned, report)
    return _described(blank, cell, judge, decision, progress)


def _look_until_decided(cell: Cell, scheduler: Scheduler, planned: int, report: Report) -> Decision:
    progress = scheduler.progress
    # A file is judged whole: its first rows need not be typical, and a later one may be infeasible.
    stages = [(progress.limit, 1.0, 1.0)] if scheduler.source.saved else looks()
    for look, early_share, last_share in stages:
        if look < progress.evidence.count:  # it was passed before a resume
            continue
        if look > FIRST_LOOK:
            _fill(scheduler, min(look, progress.limit), report)
        progress.limit = affordable_draws(cell, progress, planned, look)
        last = progress.evidence.count >= progress.limit
        level = replace(cell.level, look=last_share if last else early_share)
        decision = scheduler.judge.decide(progress.evidence, level, cell.tolerance)
        if last or decision.verdict in ("infeasible", "non-uniform", "different"):
            break
    return decision


def _fill(scheduler: Scheduler, stop: int, report: Report) -> None:
    progress = scheduler.progress
    with closing(scheduler.summaries(stop)) as blocks:
        for block in blocks:
            if isinstance(block, Exception):
                raise block
            progress.absorb(*block)
            if progress.evidence.outside and not scheduler.source.saved:
                return
            report(progress)


def _described(blank: CellResult, cell: Cell, judge: Judge, decision: Decision, progress: Progress) -> CellResult:
    result = replace(
        blank,
        verdict=decision.verdict,
        finding=decision.finding,
        notes=decision.notes,
        checks=decision.checks,
        guarantee=decision.guarantee,
        effective_draws=decision.effective_draws,
        thinning=decision.thinning,
    )
    if not (law := decision.law):
        return result
    result = replace(result, truth=law.source)
    if cell.brief or not decision.shown:
        return result
    rng = judge.stream(Purpose.DESCRIBING, progress.evidence.count)
    marginals, residuals = chart_data(decision.shown, law, decision.focus, rng)
    return replace(result, marginals=marginals, residuals=residuals)

"""Running one cell: draw, summarise, look, and stop early only for a fault."""

from __future__ import annotations

import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...regions import InputError, Region, Scenario, TinyRegionError
from ...regions.files import StoreError
from ...samplers import SamplerError
from ...samplers.timed_call import describe_exception
from ..decision.chart_data import pictures
from ..decision.guarantee import draws_for
from ..decision.rule import Decision, Level, decide
from ..decision.summarise import summarise
from ..evidence.evidence import Evidence
from ..laws.truth import truth_for
from ..results import CellResult, Cost, TruthSource
from .schedule import FIRST_LOOK, blocks, bundles, looks, power_of_two_below
from .sources import Fetched, SamplerSource, SavedSource
from .workers import Workers

_BLOCKS_PER_WORKER = 64  # in one wave, which bounds the results that wait to be merged
_SAVED_BLOCKS_PER_WORKER = 6  # the rows of a file travel with their tasks, so few of those may wait
_TASK_SECONDS = 0.5  # of work in one task, beside which sending it costs little
_WORTH_SPREADING = 0.6  # seconds of work: less would not pay for starting the workers
_SUMMARISING, _DECIDING, _DRAWING_PICTURES = 1, 2, 3  # the harness's own random streams
_MOST_PLANNED = 10**10
_WORK_PER_SECOND = 5e7

_Summary = tuple[Evidence, Fetched] | Exception


@dataclass(frozen=True)
class Cell:
    """A plan. Its result depends on nothing else, unless its time runs out."""

    sampler: str
    scenario: Scenario
    source: SamplerSource | SavedSource | None  # None if unsupported
    key: int
    draws: int
    level: Level
    seconds: float | None = None  # that the sampler may spend
    tolerance: float | None = None
    sized_by_tolerance: bool = False  # whether `draws` is only a fallback
    unsupported: str = ""  # with a source, it counts only if the draws do not fit
    notes: tuple[str, ...] = ()
    replay: Callable[[int], str] = lambda draws: ""
    pictures: bool = True
    truth: TruthSource | None = None  # the best, unless calibration wants another


@dataclass
class Progress:
    """All that a cell needs to go on."""

    limit: int
    evidence: Evidence = field(default_factory=lambda: Evidence(0, 0))
    cost: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    reproducible: bool = True

    @property
    def pace(self) -> float:
        return self.cost["seconds"] / max(self.evidence.count, 1)


def _stream(key: int, purpose: int, position: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(key, spawn_key=(purpose, position))))


def _summarise_block(
    region: Region, truth: TruthSource | None, key: int, start: int, fetch: Callable[[], Fetched]
) -> _Summary:
    """Errors are returned, so that the first in order of the draws is the one reported."""
    try:
        fetched = fetch()
        evidence = summarise(region, fetched.rows, start, _stream(key, _SUMMARISING, start), truth)
    except Exception as error:
        return error
    return evidence, replace(fetched, rows=np.empty(0))


def _do_each(jobs: list[Callable[[], _Summary]]) -> list[_Summary]:
    return [job() for job in jobs]


class _Runner:
    def __init__(self, cell: Cell, workers: Workers, progress: Progress, report: Callable[[Progress], None]) -> None:
        assert cell.source
        self.cell, self.source, self.workers, self.progress, self.report = (
            cell,
            cell.source,
            workers,
            progress,
            report,
        )
        self.region = cell.scenario.region
        self.summarise = partial(_summarise_block, self.region, cell.truth, cell.key)
        self.wall_pace = 0.0

    def run(self) -> Decision:
        cell, progress = self.cell, self.progress
        # A file is judged whole: its first rows need not be typical, and a later one may be infeasible.
        stages = looks() if isinstance(self.source, SamplerSource) else [(progress.limit, 1.0, 1.0)]
        with self.source.session() as call:
            for look, early_share, last_share in stages:
                if look < progress.evidence.count:  # it was passed before a resume
                    continue
                self.fill(call, min(look, progress.limit))
                count = progress.evidence.count
                if cell.seconds and count < progress.limit and not progress.evidence.outside:
                    affordable = power_of_two_below(cell.seconds / max(progress.pace, 1e-12))
                    progress.limit = count if count < look else min(_planned_draws(cell), max(affordable, count))
                last = count >= progress.limit
                level = replace(cell.level, look=last_share if last else early_share)
                rng = _stream(cell.key, _DECIDING, count)
                decision = decide(
                    progress.evidence, self.region, level, rng, tolerance=cell.tolerance, source=cell.truth
                )
                if last or decision.verdict in ("infeasible", "non-uniform"):
                    break
        return decision

    def fill(self, call: Any, stop: int) -> None:
        progress = self.progress
        with closing(self.results(call, stop)) as results:
            for result in results:
                if isinstance(result, Exception):
                    raise result
                evidence, fetched = result
                progress.evidence.absorb(evidence)
                progress.cost.update(fetched.cost)
                progress.notes += fetched.notes
                progress.reproducible &= fetched.reproducible
                if evidence.outside and isinstance(self.source, SamplerSource):
                    return
                self.report(progress)

    def results(self, call: Any, stop: int) -> Any:
        cell, progress, workers = self.cell, self.progress, self.workers
        ranges = blocks(progress.evidence.count, stop, self.region)
        for start, end in ranges:
            # A sampler with a generator of its own would repeat itself in each process that it was copied to.
            spreadable = start and self.source.portable and progress.reproducible and workers.count > 1
            if spreadable and (workers.client or (stop - start) * self.wall_pace > _WORTH_SPREADING):
                yield from self.spread(itertools.chain([(start, end)], ranges))
                return
            began = time.perf_counter()
            fetch = partial(self.source.fetch, call, start, end, progress.pace, None if start else cell.seconds)
            result = self.summarise(start, fetch)
            self.wall_pace = (time.perf_counter() - began) / (end - start) if start else progress.pace
            yield result

    def spread(self, ranges: Iterator[tuple[int, int]]) -> Iterator[_Summary]:
        per_worker = _SAVED_BLOCKS_PER_WORKER if isinstance(self.source, SavedSource) else _BLOCKS_PER_WORKER
        while wave := list(itertools.islice(ranges, per_worker * self.workers.count)):
            for results in self.workers.in_order(self.tasks(wave)):
                yield from results

    def tasks(self, wave: list[tuple[int, int]]) -> list[Callable[[], list[_Summary]]]:
        remote = partial(self.source.remote, pace=self.progress.pace)
        pace = max(self.wall_pace, self.progress.pace, 1e-12)  # only the sampler's own is known after a resume
        return [
            partial(_do_each, [partial(self.summarise, start, remote(start, end)) for start, end in bundle])
            for bundle in bundles(wave, _TASK_SECONDS / pace, self.workers.count)
        ]


def _planned_draws(cell: Cell) -> int:
    """Return the draws that the cell uses if the sampler is quick and shows no fault."""
    region = cell.scenario.region
    if isinstance(cell.source, SavedSource) or not region.dimension:
        return cell.draws
    truth = truth_for(region, cell.truth)
    needed = cell.tolerance and draws_for(cell.tolerance, truth, cell.level.alpha * cell.level.cell)
    if needed and needed <= _MOST_PLANNED:
        return needed if cell.sized_by_tolerance else min(needed, cell.draws)
    if cell.seconds:  # the checks keep to the budget too, by counted work so that runs agree
        return min(cell.draws, max(int(round(cell.seconds * _WORK_PER_SECOND / truth.cost, -3)), FIRST_LOOK))
    return cell.draws


def _cost(progress: Progress) -> Cost | None:
    if not progress.pace:
        return None
    count = progress.evidence.count
    counts = {key: value / count for key, value in progress.cost.items() if key != "seconds"}
    return Cost(seconds=progress.cost["seconds"], draws_per_second=1 / progress.pace, **counts)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def run_cell(
    cell: Cell,
    workers: Workers | None = None,
    progress: Progress | None = None,
    report: Callable[[Progress], None] = lambda progress: None,
) -> CellResult:
    """Return the cell's result, whatever goes wrong with it. `report` is called after each block."""
    scenario = cell.scenario
    result = CellResult(
        sampler=cell.sampler,
        scenario=scenario.name,
        verdict="unsupported",
        finding=_sentence(cell.unsupported),
        family=scenario.family,
        region=scenario.region.to_dict(),
    )
    if cell.source is None:
        return result
    progress = progress or Progress(0)
    try:
        progress.limit = progress.limit or _planned_draws(cell)
        decision = _Runner(cell, workers or Workers(), progress, report).run()
        judged = _judged(result, cell, decision, progress)
    except TinyRegionError as error:
        return replace(result, finding=_sentence(str(error)))
    except StoreError:
        raise
    except (SamplerError, InputError) as error:
        judged = replace(result, verdict="error", finding=_sentence(str(error)))
    except Exception as error:
        judged = replace(result, verdict="error", finding=f"simplexcheck itself failed: {describe_exception(error)}.")
    if cell.unsupported and judged.verdict in ("infeasible", "error"):
        return replace(result, notes=[f"It was tried in case it was written for this region. {judged.finding}"])
    notes = [*cell.notes, *progress.notes, *judged.notes]
    if cell.seconds and progress.evidence.count == progress.limit < cell.draws:
        notes.append(f"The time budget allowed {progress.limit:,} of {cell.draws:,} draws. Set --draws to lift it.")
    replay = cell.replay(progress.limit or cell.draws)
    return replace(judged, draws=progress.evidence.count, cost=_cost(progress), notes=notes, replay=replay)


def _judged(result: CellResult, cell: Cell, decision: Decision, progress: Progress) -> CellResult:
    region = cell.scenario.region
    result = replace(
        result,
        verdict=decision.verdict,
        finding=decision.finding,
        notes=decision.notes,
        checks=decision.checks,
        guarantee=decision.guarantee,
        effective_draws=decision.effective_draws,
        thinning=decision.thinning,
    )
    if decision.verdict == "infeasible" or not region.dimension:
        return result
    truth = truth_for(region, cell.truth)
    result = replace(result, truth=truth.source)
    if not cell.pictures or not decision.shown:
        return result
    rng = _stream(cell.key, _DRAWING_PICTURES, progress.evidence.count)
    marginals, residuals = pictures(decision.shown, truth, decision.focus, rng)
    return replace(result, marginals=marginals, residuals=residuals)

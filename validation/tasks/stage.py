"""A cell's task metrics, from the refusal before any work to the results and their notes."""

import copy
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from ...regions import InputError, TinyRegionError
from ...samplers import SamplerError
from ...samplers.saved.messages import listed
from ...samplers.vectors import Vectors
from ..execution.workers import Workers
from ..laws.building import best_source
from ..laws.law import Law
from ..laws.limits import bounds_differ_by_position
from ..laws.refusals import have_own_regions, is_point
from ..plan.cell import Cell
from ..records import MetricResult
from ..sources.saved import SavedSource
from ..sources.schedule import FIRST_CALL, FIRST_LOOK, blocks
from .analysis import Answer, Block, Paired
from .fields import ratio_of
from .kept import dependent_fields
from .redraws import Redrawer

# With R redraws, the variance of a difference is at most 1 + 1 / R times what it would be with endless ones. So more
# than eight gain little, and a large sample is precise enough with one.
_MOST_REDRAWS, _REDRAWN_SETS = 8, 16_384
_MOST_GENERATED = 16_384  # sets from a generator. They bound a difference in rates to about a hundredth.
# Where ticks were 0.15 of the mean utilisation, the direction of rounding moved an acceptance ratio by about 0.01. So
# under this share it is taken to make no difference.
_FINE_TICK = 0.005
_SETS_IN_A_BLOCK = 64  # At a millisecond a call, a block then takes up to half a second.
_BLOCKS_PER_WORKER = 8  # in one wave, which bounds the sets that are held at once


def refuse_without_redraws(cells: Sequence[Cell]) -> None:
    """Refuse task metrics that no cell can work out. A cell that cannot, beside one that can, gets a note."""
    if any(cell.options.task_metrics and cell.options.reference is not None for cell in cells):
        raise InputError("--task-metric needs redraws for each set, but the law is that of a reference. Drop one.")
    reasons = []
    for cell in cells:
        if cell.source and cell.options.task_metrics:
            try:
                with closing(_runs(cell, min(FIRST_CALL, cell.draws))) as runs:
                    _check(cell, next(runs))
                return
            except InputError as error:
                reasons.append(f"{cell.sampler}: {error}")
            except (SamplerError, TinyRegionError):  # The run itself reports a sampler that fails.
                return
    if reasons:
        raise InputError(f"--task-metric cannot be used with {reasons[0]}")


def _check(cell: Cell, first: Vectors) -> None:
    region = cell.scenario.region
    if first.tasks is None or first.tasks[0] is None:
        raise InputError("its draws are plain vectors, not tasks with fields. For a function of those, use --metric.")
    ratio_of(first.tasks[0].layout)
    if cell.options.unordered and bounds_differ_by_position(region):
        raise InputError("the sets are unordered, so no task shows which bound it had. Give that with --upper-value.")
    if have_own_regions(region, first):
        if region.is_constrained:
            raise InputError("no exact redraw is made under a constraint when each set has its own total or bounds.")
    elif not is_point(region) and best_source(region) == "walk":
        raise InputError("the region is too small a part of its bounds for independent redraws to be made.")


def _runs(cell: Cell, count: int) -> Generator[Vectors, None, None]:
    """Yield the first sets with their tasks, in runs. A generator is called again, as it was for the verdict."""
    ranges = chain([(0, min(FIRST_LOOK, count))], blocks(FIRST_LOOK, count, cell.scenario.region))
    if isinstance(cell.source, SavedSource):
        yield from (cell.source.draws.with_tasks(start, stop) for start, stop in ranges)
    elif cell.source and cell.source.sampled:
        source = copy.copy(cell.source.sampled)  # A source remembers its latest block, which bears on the verdict.
        with source.session() as call:
            yield from (source.fetch(call, start, stop, 0.0).vectors for start, stop in ranges)


@dataclass(frozen=True)
class TaskMeasurer:
    """`efficiency` is what a set is worth as a share of an independent one, and `show` is told the share done."""

    cell: Cell
    laws: Sequence[Law]  # The likeliest comes first, and then any others that the draws leave open.
    efficiency: float
    workers: Workers
    show: Callable[[float], None]

    def results(self, judged: int, alpha: float) -> tuple[list[MetricResult], list[str]]:
        """Return the metrics of the `judged` draws, and notes. Any interval misses with a chance of `alpha` in all."""
        metrics, source = self.cell.options.task_metrics, self.cell.source
        count = judged if source and source.saved else min(judged, _MOST_GENERATED)
        try:
            with closing(_runs(self.cell, count)) as runs:
                first = next(runs)
                _check(self.cell, first)
                laws = self.laws if _are_ticks_coarse(first) else self.laws[:1]
                redrawers = [Redrawer.for_sets(first, law, is_sorted=self.cell.options.sorted) for law in laws]
                sums = self._sums(chain([first], runs), redrawers, count)
        except (InputError, SamplerError, TinyRegionError) as error:
            return [], [f"The task metrics were left out: {error}"]
        results, notes, share = [], [], alpha / len(metrics)
        for metric, found in zip(metrics, sums, strict=True):
            if isinstance(found, str):
                notes.append(f"The task metric {metric.name} was left out: {found}")
            else:
                results.append(_covering([each.result(metric.name, self.efficiency, share) for each in found]))
        if results and len(laws) > 1:
            notes.append("The task metrics allow for each direction of rounding. --rounding narrows their intervals.")
        return results, (self._notes(first, redrawers[0], count, judged) if results else []) + notes

    def _sums(self, runs: Iterator[Vectors], redrawers: Sequence[Redrawer], count: int) -> list[Answer]:
        """Add up the blocks in order, so that the first error is the one shown, whatever the number of workers."""
        metrics, waiting = self.cell.options.task_metrics, _small_runs(runs)
        sums: dict[int, Answer] = {}
        # Sets can go to other processes only if the region, which their law is built from, can.
        workers = self.workers if self.cell.source and self.cell.source.portable else Workers()
        while live := [place for place in range(len(metrics)) if not isinstance(sums.get(place), str)]:
            # The first block runs alone and here, so that a function that always fails does so at once.
            wave = [
                Block([metrics[place] for place in live], redrawers, sets, start, _redraws(count), self.cell.key)
                for start, sets in islice(waiting, _BLOCKS_PER_WORKER * workers.count if sums else 1)
            ]
            if not wave:
                break
            for block, answers in zip(wave, (workers if sums else Workers()).in_order(wave), strict=True):
                for place, answer in zip(live, answers, strict=True):
                    sums[place] = _added(sums.get(place), answer)
                self.show((block.start + len(block.sets)) / count)
        return list(sums.values())

    def _notes(self, first: Vectors, redrawer: Redrawer, count: int, judged: int) -> list[str]:
        which = "each set" if count == judged else f"each of the first {count:,} sets"
        notes = [
            f"Task metrics compare {which} with redraws of its utilisations, for which "
            f"these fields were worked out again: {redrawer.describe()}. The others were kept."
        ]
        if fields := dependent_fields(first, redrawer, np.random.default_rng(self.cell.key)):
            notes.append(
                f"{listed(fields)} stayed as stored in the redraws, but seems to depend on the utilisation. If the "
                "analysis reads it, have the analysis work it out, or part of the difference comes from that alone."
            )
        return notes


def _redraws(count: int) -> int:
    return min(max(_REDRAWN_SETS // count, 1), _MOST_REDRAWS)


def _small_runs(runs: Iterator[Vectors]) -> Iterator[tuple[int, Vectors]]:
    """Yield the sets a block at a time, each with the number of its first set."""
    done = 0
    for run in runs:
        for start in range(0, len(run), _SETS_IN_A_BLOCK):
            yield done + start, run[start : start + _SETS_IN_A_BLOCK]
        done += len(run)


def _are_ticks_coarse(sets: Vectors) -> bool:
    return sets.ticks is not None and bool(np.nanmean(sets.ticks) > _FINE_TICK * np.nanmean(sets.rows))


def _covering(results: Sequence[MetricResult]) -> MetricResult:
    """Return the first result, with an interval that holds under whichever of the laws is the true one."""
    intervals = [result.difference for result in results if result.difference]
    low, high = min(each.low for each in intervals), max(each.high for each in intervals)
    return replace(results[0], difference=replace(intervals[0], low=low, high=high))


def _added(earlier: Answer | None, later: Answer) -> Answer:
    if isinstance(earlier, list):
        return later if isinstance(later, str) else list(map(Paired.merged, earlier, later))
    return earlier or later

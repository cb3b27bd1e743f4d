"""Running cells in parallel, and saving each as it finishes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..judge.progress import Progress
from ..judge.runner import run_cell
from ..plan.cell import Cell
from ..results import CellResult, Results
from . import clock
from .checkpoint import Checkpoint
from .workers import Workers

_LARGE_CELL = 1 << 24  # values
_SAVE_SECONDS = 2.0
_SAVE_SHARE = 0.02  # of the time, at most


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the results of the cells that had finished."""

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


def _is_large(cell: Cell) -> bool:
    return cell.seconds is None and (cell.sized_by_tolerance or cell.draws * cell.scenario.region.n > _LARGE_CELL)


def _goes_whole(cell: Cell, among: int, workers: Workers) -> bool:
    """Many small cells each go to one worker. Any other stays here and spreads its blocks over them all."""
    if not cell.source or cell.source.saved or not cell.source.portable or among == 1:
        return False
    return 1 < workers.count <= among / 2 and not _is_large(cell)


class _Run:
    def __init__(self, cells: Sequence[Cell], checkpoint: Checkpoint | None, show: Callable[[float], None]) -> None:
        self.cells, self.checkpoint, self.show = cells, checkpoint, show
        self.done: dict[int, CellResult] = {}
        for number in range(len(cells)):
            if checkpoint and (result := checkpoint.finished(number)):
                self.done[number] = result
        self.next_save = clock.now() + _SAVE_SECONDS

    def finish(self, number: int, result: CellResult) -> None:
        self.done[number] = result
        if self.checkpoint:
            self.checkpoint.save_result(number, result)
        self.show(len(self.done) / len(self.cells))

    def report(self, number: int, progress: Progress) -> None:
        self.show((len(self.done) + progress.evidence.count / progress.limit) / len(self.cells))
        if self.checkpoint and progress.reproducible and (began := clock.now()) >= self.next_save:
            self.checkpoint.save_progress(number, progress)
            self.next_save = began + max(_SAVE_SECONDS, (clock.now() - began) / _SAVE_SHARE)

    def run(self, workers: Workers) -> None:
        waiting = [number for number in range(len(self.cells)) if number not in self.done]
        # A process remembers the set-up of only a few regions, so the cells of each go one after another.
        places = {name: place for place, name in enumerate(dict.fromkeys(cell.scenario.name for cell in self.cells))}
        waiting.sort(key=lambda number: places[self.cells[number].scenario.name])
        if self.checkpoint and self.checkpoint.is_fresh:
            self.show(0.0)  # from here on, whatever else the folder holds is out of date
        if any(_is_large(self.cells[number]) for number in waiting):
            workers.start_early()
        among = sum(self.cells[number].source is not None for number in waiting)
        whole = [number for number in waiting if _goes_whole(self.cells[number], among, workers)]
        whole.sort(key=lambda number: -self.cells[number].scenario.region.n)  # long ones first, to end together
        for place, result in workers.run([partial(run_cell, self.cells[number]) for number in whole]):
            self.finish(whole[place], result)
        for number in waiting:
            if number not in self.done:
                progress = self.checkpoint.progress(number) if self.checkpoint else None
                self.finish(number, run_cell(self.cells[number], workers, progress, partial(self.report, number)))


def run_cells(
    cells: Sequence[Cell],
    blank: Results,
    workers: Workers,
    checkpoint: Checkpoint | None = None,
    show: Callable[[float], None] | None = None,
) -> Results:
    """Fill in `blank`. `show` is told the share of the run that is done."""
    run = _Run(cells, checkpoint, show or (lambda share: None))

    def results() -> Results:
        finished = [run.done[number] for number in sorted(run.done)]
        return replace(blank, cells=finished, unfinished=len(cells) - len(finished))

    try:
        run.run(workers)
    except KeyboardInterrupt:
        raise Interrupted(results()) from None
    return results()

"""Running cells in parallel, and saving each as it finishes."""

from collections.abc import Callable, Sequence
from functools import partial

from ..judge.progress import Progress
from ..judge.record import Judged
from ..judge.runner import run_cell
from ..plan.cell import Cell
from . import clock
from .checkpoint import Checkpoint
from .workers import Workers

_LARGE_CELL = 1 << 24  # A cell with more values than this is worth spreading over the workers.
_ANALYSIS_SHARE = 0.8  # Task metrics are taken to need this share of a cell's time.
_SAVE_SECONDS = 2.0
_SAVE_SHARE = 0.02  # Saving takes at most this share of the time.


def _is_large(cell: Cell) -> bool:
    return cell.seconds is None and (cell.sized_by_tolerance or cell.draws * cell.scenario.region.n > _LARGE_CELL)


def _goes_to_one_worker(cell: Cell, among: int, workers: Workers) -> bool:
    """Many small cells each go to one worker. Any other stays here and spreads its blocks over them all."""
    if not cell.source or cell.source.saved or not cell.source.portable or among == 1:
        return False
    return 1 < workers.count <= among / 2 and not _is_large(cell)


class _Run:
    def __init__(
        self,
        cells: Sequence[Cell],
        done: dict[Cell, Judged],
        checkpoint: Checkpoint | None,
        show: Callable[[float], None],
    ) -> None:
        self.cells, self.done, self.checkpoint, self.show = cells, done, checkpoint, show
        for number, cell in enumerate(cells):
            if checkpoint and (judged := checkpoint.finished(number, cell)):
                self.done[cell] = judged
        self.next_save = clock.now() + _SAVE_SECONDS

    def finish(self, number: int, judged: Judged) -> None:
        self.done[self.cells[number]] = judged
        if self.checkpoint:
            self.checkpoint.save_finished(number, judged)
        self.show(len(self.done) / len(self.cells))

    def report(self, number: int, progress: Progress) -> None:
        share = progress.evidence.count / progress.limit
        if self.cells[number].options.task_metrics:
            share += _ANALYSIS_SHARE * (progress.analysed - share)
        self.show((len(self.done) + share) / len(self.cells))
        if self.checkpoint and progress.reproducible and (began := clock.now()) >= self.next_save:
            self.checkpoint.save_progress(number, progress)
            self.next_save = began + max(_SAVE_SECONDS, (clock.now() - began) / _SAVE_SHARE)

    def run(self, workers: Workers) -> None:
        waiting = [number for number in range(len(self.cells)) if self.cells[number] not in self.done]
        # A process remembers the set-up of only a few regions, so the cells of each go one after another.
        places = {name: place for place, name in enumerate(dict.fromkeys(cell.scenario.name for cell in self.cells))}
        waiting.sort(key=lambda number: places[self.cells[number].scenario.name])
        if self.checkpoint and self.checkpoint.is_fresh:
            self.show(0.0)  # From here on, whatever else the folder holds is out of date.
        if any(_is_large(self.cells[number]) for number in waiting):
            workers.start_early()
        among = sum(self.cells[number].source is not None for number in waiting)
        sent = [number for number in waiting if _goes_to_one_worker(self.cells[number], among, workers)]
        # The longest go first, so that the workers finish together.
        sent.sort(key=lambda number: -self.cells[number].scenario.region.n)
        for place, result in workers.run([partial(run_cell, self.cells[number]) for number in sent]):
            self.finish(sent[place], result)
        for number in waiting:
            if self.cells[number] not in self.done:
                progress = self.checkpoint.progress(number) if self.checkpoint else None
                self.finish(number, run_cell(self.cells[number], workers, progress, partial(self.report, number)))


def run_cells(
    cells: Sequence[Cell],
    done: dict[Cell, Judged],
    workers: Workers,
    checkpoint: Checkpoint | None = None,
    show: Callable[[float], None] | None = None,
) -> None:
    """Add each cell to `done` as it finishes, so that an interrupt loses none. `show` gets the share done."""
    _Run(cells, done, checkpoint, show or (lambda share: None)).run(workers)

"""Getting a cell's blocks drawn and summarised, here or on the workers."""

import itertools
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ..decision.judge import Judge
from ..evidence.accumulated import Accumulated
from ..execution import clock
from ..execution.workers import Workers
from ..sources.base import NO_VECTORS, Fetched
from ..sources.sampled import Source
from ..sources.schedule import blocks, bundles
from .progress import Progress

_BLOCKS_PER_WORKER = 64  # A wave has this many blocks for each worker, which bounds the results that wait to be merged.
_SAVED_BLOCKS_PER_WORKER = 6  # The rows of a file travel with their tasks, so only a few of those may wait.
_TASK_SECONDS = 0.5  # Beside a task of this length, sending it costs little.
_WORTH_SPREADING = 0.6  # Less work than this, in seconds, would not pay for starting the workers.

Summarised = tuple[Accumulated, Fetched] | Exception


def _summarise_block(judge: Judge, start: int, fetch: Callable[[], Fetched]) -> Summarised:
    """Errors are returned, so that the first in order of the draws is the one reported."""
    try:
        fetched = fetch()
        return judge.summarise(fetched.vectors, start), replace(fetched, vectors=NO_VECTORS)
    except Exception as error:
        return error


def _do_each(jobs: list[Callable[[], Summarised]]) -> list[Summarised]:
    return [job() for job in jobs]


class Dispatcher:
    """Serves the blocks after the first. `call` is the source's open session."""

    def __init__(self, source: Source, call: Any, judge: Judge, workers: Workers, progress: Progress) -> None:
        self.source, self.call, self.judge, self.workers, self.progress = source, call, judge, workers, progress
        self.wall_pace = progress.pace  # This is the time that a draw takes, checks included.

    def summaries(self, stop: int) -> Generator[Summarised, None, None]:
        """Yield the blocks from where the cell stands up to `stop`, in order."""
        ranges = blocks(self.progress.evidence.count, stop, self.judge.region)
        for start, end in ranges:
            if self._worth_spreading(stop - start):
                yield from self._spread(itertools.chain([(start, end)], ranges))
                return
            began = clock.now()
            fetch = partial(self.source.fetch, self.call, start, end, self.progress.pace)
            summarised = _summarise_block(self.judge, start, fetch)
            self.wall_pace = (clock.now() - began) / (end - start)
            yield summarised

    def _worth_spreading(self, draws: int) -> bool:
        # A sampler with a generator of its own would repeat itself in each process that it was copied to.
        if not self.source.portable or not self.progress.reproducible:
            return False
        return (bool(self.workers.client) or draws * self.wall_pace > _WORTH_SPREADING) and self.workers.count > 1

    def _spread(self, ranges: Iterator[tuple[int, int]]) -> Iterator[Summarised]:
        per_worker = _SAVED_BLOCKS_PER_WORKER if self.source.saved else _BLOCKS_PER_WORKER
        while wave := list(itertools.islice(ranges, per_worker * self.workers.count)):
            for results in self.workers.in_order(self._tasks(wave)):
                for summarised in results:
                    if (sampled := self.source.sampled) and not isinstance(summarised, Exception):
                        # The worker set this only on its own copy of the source.
                        sampled.breaks_untold = summarised[1].breaks_untold
                    yield summarised

    def _tasks(self, wave: list[tuple[int, int]]) -> list[Callable[[], list[Summarised]]]:
        remote = partial(self.source.remote, pace=self.progress.pace)
        pace = max(self.wall_pace, self.progress.pace, 1e-12)
        return [
            partial(_do_each, [partial(_summarise_block, self.judge, start, remote(start, end)) for start, end in part])
            for part in bundles(wave, _TASK_SECONDS / pace, self.workers.count)
        ]

"""Spreading tasks over processes or a Dask cluster."""

import importlib
import logging
import os
import pickle
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import cloudpickle

from ...regions import InputError
from ...regions.arguments import whole_number
from .cluster import connect, run_on_cluster

Result = TypeVar("Result")

_ATTEMPTS = 3
_EVERY_CORE, _MOST_JOBS = -1, 4096
_TASKS_PER_WORKER = 2  # Tasks are sent ahead, so that no worker waits for its next.
_LARGEST_REUSED = 31 << 20  # This many bytes is just under the largest block that glibc learns to keep.
_log = logging.getLogger("simplexcheck")


@cache
def _thread_pools() -> Any:
    import scipy.special  # noqa: F401  (it brings SciPy's own BLAS, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> Any:
    """Keep BLAS to one thread, whose sums do not depend on how many there are."""
    return _thread_pools().limit(limits=1, user_api="blas")


class _Numbered(Generic[Result]):
    """A task that says which one it was, since results arrive in any order."""

    def __init__(self, number: int, task: Callable[[], Result]) -> None:
        self.number, self.task = number, task

    def __call__(self) -> tuple[int, Result]:
        with one_thread():
            return self.number, self.task()


def _answer_in_file(task: _Numbered[Result], folder: Path) -> Path | bytes:
    """Workers share one pipe. One that is killed part of the way through a long answer would block it for ever."""
    packed: bytes = cloudpickle.dumps(task())
    file = folder / str(task.number)
    try:
        file.write_bytes(packed)
    except OSError:  # A full disk should not stop the run.
        return packed
    return file


def _collected(answer: Path | bytes) -> Any:
    if isinstance(answer, bytes):
        return pickle.loads(answer)
    packed = answer.read_bytes()
    answer.unlink()
    return pickle.loads(packed)


def _keep_freed_memory() -> None:
    """Free one large block, which teaches glibc to reuse smaller ones. That saves a sixth of a run's time."""
    bytes(_LARGEST_REUSED)


def _load_libraries() -> None:
    for name in ("scipy.special", "scipy.spatial"):
        importlib.import_module(name)


def _set_up_worker(parent: int) -> None:
    """Run in each new worker. Ctrl-C is the parent's to handle, and a killed parent cannot dismiss anyone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(1)

    _keep_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Workers:
    """`count` local processes (-1 for one a core), or as many threads of the cluster behind a Dask `client`."""

    def __init__(self, count: int = 1, client: Any = None) -> None:
        self._asked, self.client = count, client
        self._starting: threading.Thread | None = None

    @cached_property
    def count(self) -> int:
        """Cores are counted only when asked for, since a small run would spend much of its time on loading joblib."""
        if self._asked != _EVERY_CORE:
            return self._asked
        import joblib

        return int(joblib.cpu_count())

    def start_early(self) -> None:
        """Start the processes in the background, while this one does the first small blocks."""
        if self.count > 1 and not self.client:
            tasks = [_load_libraries] * self.count
            self._starting = threading.Thread(target=list, args=(Workers(self.count).run(tasks),), daemon=True)
            self._starting.start()

    def wait_until_started(self) -> None:
        if self._starting:
            self._starting.join()

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[tuple[int, Result]]:
        """Yield each task's number and result as it finishes. Tasks lost with a worker are done again."""
        left = {number: _Numbered(number, task) for number, task in enumerate(tasks)}
        for attempt in range(_ATTEMPTS):
            if not left or self.count == 1:
                break
            self.wait_until_started()
            try:
                with closing(self._attempt(list(left.values()))) as finished:
                    for number, result in finished:
                        del left[number]
                        yield number, result
            except Exception as error:
                if attempt == _ATTEMPTS - 1 or (self.client and self.client.status != "running"):
                    cause = f"{type(error).__name__}: {error}".splitlines()[0]
                    _log.warning("The workers failed (%.200s), so the run goes on in this process.", cause)
                    self.count, self.client = 1, None
        for task in left.values():
            yield task()

    def _attempt(self, tasks: list[_Numbered[Result]]) -> Generator[tuple[int, Result], None, None]:
        if self.client:
            yield from run_on_cluster(self.client, tasks, _TASKS_PER_WORKER * self.count)
            return
        import joblib

        with tempfile.TemporaryDirectory(prefix="simplexcheck-", ignore_cleanup_errors=True) as folder:
            with joblib.parallel_config(backend="loky", initializer=_set_up_worker, initargs=(os.getpid(),)):
                parallel = joblib.Parallel(self.count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
                answers = parallel(joblib.delayed(_answer_in_file)(task, Path(folder)) for task in tasks)
            try:
                for answer in answers:
                    yield _collected(answer)
            finally:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # joblib warns that tasks were cancelled.
                    answers.close()

    def in_order(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        early: dict[int, Result] = {}
        wanted = 0
        for number, result in self.run(tasks):
            early[number] = result
            while wanted in early:
                yield early.pop(wanted)
                wanted += 1


@contextmanager
def start_workers(jobs: int, scheduler: str | None = None) -> Iterator[Workers]:
    """Use `jobs` processes (-1 for one a core), or the Dask cluster at an address."""
    if whole_number(jobs, "jobs", _EVERY_CORE, _MOST_JOBS) == 0:
        raise InputError("jobs must be at least 1, or -1 for one a core.")
    with ExitStack() as stack:
        stack.enter_context(one_thread())
        _keep_freed_memory()
        if scheduler is not None:
            client = stack.enter_context(connect(scheduler))
            yield Workers(max(sum(client.nthreads().values()), 2), client)  # More workers may yet join the cluster.
        else:
            workers = Workers(jobs)
            stack.callback(workers.wait_until_started)
            yield workers

"""Running tasks on a Dask cluster.

Tasks go to Dask directly: joblib's backend never hears of a task that Dask itself fails, and so waits for ever.
"""

import itertools
import pickle
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import cloudpickle

from ...regions import InputError

Result = TypeVar("Result")

_WAIT_SECONDS = 20.0  # A run waits this long for a scheduler or a worker.
_POLL_SECONDS = 1.0


def run_on_cluster(client: Any, tasks: Sequence[Callable[[], Result]], at_once: int) -> Generator[Result, None, None]:
    """Yield the results as they come. Raises if Dask fails a task, or the client is closed."""

    # The scheduler unpickles what it is sent. A local function travels by value, so it needs no simplexcheck there.
    def simplexcheck(packed: bytes) -> Any:
        return pickle.loads(packed)()

    waiting = iter(tasks)
    running: set[Any] = set()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        while True:
            for task in itertools.islice(waiting, at_once - len(running)):
                future = client.submit(simplexcheck, cloudpickle.dumps(task), pure=False)
                future.add_done_callback(finished.put)
                running.add(future)
            if not running:
                return
            future = _next_finished(client, finished)
            running.remove(future)
            yield future.result()
    finally:
        for future in running:
            future.release()


def _next_finished(client: Any, finished: "queue.SimpleQueue[Any]") -> Any:
    while client.status not in ("closing", "closed"):
        with suppress(queue.Empty):
            return finished.get(timeout=_POLL_SECONDS)
    raise ConnectionError("the cluster has gone")


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler at this address, once the cluster has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a cluster needs the dask extra. Run: pip install ".[dask]" in a checkout of simplexcheck, '
            'or: pip install "dask[distributed]"'
        ) from None
    factory: Any = Client
    try:
        client = factory(address, timeout=_WAIT_SECONDS / 2)
    except Exception as error:
        raise InputError(f"no Dask scheduler answers at {address!r} ({error}). Start one: dask scheduler") from None
    done = threading.Event()
    try:
        try:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"the cluster at {address!r} has no worker. Start one: dask worker {address}") from None
        threading.Thread(target=_watch, args=(client, done), daemon=True).start()
        yield client
    finally:
        done.set()
        client.close()


def _watch(client: Any, done: threading.Event) -> None:
    """Close the client if the scheduler goes or all workers stay away, since Dask would wait for ever."""
    staffed = time.monotonic()
    while not done.wait(_POLL_SECONDS):
        try:
            if client.nthreads():
                staffed = time.monotonic()
        except Exception:
            break
        if time.monotonic() - staffed > _WAIT_SECONDS:
            break
    if not done.is_set():
        client.close()

"""The engine's clock. It decides when to save, to spread work and to stop a hunt, and a test can set it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_READ: ContextVar[Callable[[], float]] = ContextVar("clock", default=time.perf_counter)


def now() -> float:
    """Return seconds, from no particular time."""
    return _READ.get()()


@contextmanager
def reading(seconds: Callable[[], float]) -> Iterator[None]:
    """Take the time from this function for a while."""
    token = _READ.set(seconds)
    try:
        yield
    finally:
        _READ.reset(token)

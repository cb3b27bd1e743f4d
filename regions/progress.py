"""Telling a progress bar which stage of a region's set-up is under way."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

on_stage: ContextVar[Callable[[str], None] | None] = ContextVar("on_stage", default=None)
_current = ContextVar("current", default="")


@contextmanager
def stage(doing: str) -> Iterator[None]:
    """Name a stage that may be slow. When it ends, the listener is told the stage around it, or an empty string."""
    tell = on_stage.get() or (lambda doing: None)
    token = _current.set(doing)
    tell(doing)
    try:
        yield
    finally:
        _current.reset(token)
        tell(_current.get())

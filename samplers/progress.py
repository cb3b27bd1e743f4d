"""Progress bars. While one is shown, it also follows the reading of files and the set-up of regions."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from ..regions.progress import on_stage

_Show = Callable[[str, float], None]  # takes a label and the share that is done
_on_reading: ContextVar[Callable[[float], None] | None] = ContextVar("on_reading", default=None)
_TEXT_WIDTH = 25


@contextmanager
def progress_bar(label: str, *, anywhere: bool = False) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share that is done. Unless `anywhere`, only a terminal shows anything."""
    is_terminal = bool(sys.stderr and sys.stderr.isatty())
    if not is_terminal and not (anywhere and sys.stderr):
        yield lambda share: None
        return
    with _terminal_bar(label) if is_terminal else _text_bar() as show:
        working, done = False, 0.0

        def work(share: float) -> None:
            nonlocal working, done
            working, done = True, share
            show(label, share)

        token = _on_reading.set(lambda share: None if working else show("Reading", share))
        staging = on_stage.set(lambda doing: show(doing or label, done))
        try:
            yield work
        finally:
            on_stage.reset(staging)
            _on_reading.reset(token)


def following(progress: Any, label: str) -> AbstractContextManager[Callable[[float], None]]:
    """Return what a public function's `progress` asks for: a bar, the caller's own function, or nothing."""
    if callable(progress):
        return nullcontext(progress)
    return progress_bar(label, anywhere=True) if progress else nullcontext(lambda share: None)


@contextmanager
def _terminal_bar(first_label: str) -> Iterator[_Show]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = *Progress.get_default_columns()[:-1], TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(first_label, total=1.0)
        # Rich stops its clock for good at 100%, which reading reaches before the work starts.
        yield lambda label, share: bar.update(task, description=label, completed=min(share, 0.999))


@contextmanager
def _text_bar() -> Iterator[_Show]:
    """A line that rewrites itself, which notebooks and editors' consoles show without any widget."""
    shown = ""

    def show(label: str, share: float) -> None:
        nonlocal shown
        line = f"{label} [{'#' * round(share * _TEXT_WIDTH):{_TEXT_WIDTH}}] {share:4.0%}"
        if line != shown:
            print(f"\r{line:{len(shown)}}", end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show
    finally:
        print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)


class _WatchedFile(io.FileIO):
    def __init__(self, path: Path, report: Callable[[float], None]) -> None:
        super().__init__(path)
        self.report, self.size = report, os.fstat(self.fileno()).st_size

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        if self.size and self.seekable():
            self.report(min(self.tell() / self.size, 1.0))
        return count


def open_watched(path: Path) -> IO[bytes]:
    """Open a file to read. If a progress bar is being shown, it tells how far the reading is."""
    report = _on_reading.get()
    return path.open("rb") if report is None else io.BufferedReader(_WatchedFile(path, report))

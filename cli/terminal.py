"""What a command shows while it runs and when it ends."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click
from click.exceptions import Exit

if TYPE_CHECKING:
    from ..validation import Results
    from .flags.run import RunFlags

BAD_INPUT, NO_ANSWER, INTERRUPTED = 2, 3, 130


def is_closed_pipe(error: OSError) -> bool:
    return error.errno in (errno.EPIPE, errno.EINVAL)  # the second is what Windows says


class ForgivingOutput:
    """A stream whose reader may leave, as ``head`` does. The command goes on, and exits with its verdict's code."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        with self._forgiving():
            self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiving():
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            # Python flushes the stream again as it exits, and a failure then would change the exit code.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())


def progress_bar(label: str) -> AbstractContextManager[Callable[[float], None]]:
    from ..samplers import progress  # only now, since that folder loads NumPy

    return progress.progress_bar(label)


def say(text: str) -> None:
    """Print a line that may hold the user's words."""
    from ..reports import plain

    click.echo(plain(text))


def run_and_report(run: Callable[..., Results], flags: RunFlags) -> None:
    """Run, print the findings, write the reports, and exit with the verdict's code."""
    from ..validation.execution.lock import exclusive

    with exclusive(flags.out):
        results = _reported(run, flags)
    raise Exit(INTERRUPTED if results.unfinished else results.exit_code)


def _reported(run: Callable[..., Results], flags: RunFlags) -> Results:
    from ..reports import describe_run, write_reports
    from ..reports.ownership import refuse_foreign
    from ..reports.run.folder import RUN_FILES, withdraw_reports
    from ..validation import Interrupted
    from ..validation.execution.checkpoint import discard_checkpoint

    out, started = flags.out, False
    if out is not None:
        refuse_foreign(out, RUN_FILES)

    def progress(share: float) -> None:
        nonlocal started
        if out is not None and not started:  # only now is the input known to be good
            withdraw_reports(out)
        started = True
        show(share)

    try:
        with progress_bar("Testing") as show:
            results = run(**flags.keywords(), progress=progress)
    except Interrupted as interrupt:
        results = interrupt.results
    try:
        click.echo(describe_run(results))
    finally:  # output that fails must not cost the reports
        if out is not None:
            write_reports(results, out)
    if out is not None:
        say(f"Report: {out / 'report.html'}")
        if results.unfinished:
            say("To go on, repeat the command with --resume.")
        else:
            discard_checkpoint(out)
    return results

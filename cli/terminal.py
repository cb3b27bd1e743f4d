"""What a command shows while it runs and when it ends."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from ..validation import Results
    from .flags.run import RunFlags

BAD_INPUT, NO_ANSWER, INTERRUPTED = 2, 3, 130


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share that is done. Only a terminal shows anything."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = *Progress.get_default_columns()[:-1], TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def say(text: str) -> None:
    """Print a line that may hold the user's words."""
    from ..reports import plain

    typer.echo(plain(text))


def run_and_report(run: Callable[..., Results], flags: RunFlags) -> None:
    """Run, print the findings, write the reports, and exit with the verdict's code."""
    from ..reports import describe_run, write_reports
    from ..validation import Interrupted
    from ..validation.engine.checkpoint import discard_checkpoint

    out = flags.out
    try:
        with progress_bar("Testing") as progress:
            results = run(**flags.keywords(), progress=progress)
    except Interrupted as interrupt:
        results = interrupt.results
    try:
        typer.echo(describe_run(results))
    finally:  # a closed pipe must not cost the reports
        if out is not None:
            write_reports(results, out)
    if out is not None:
        say(f"Report: {out / 'report.html'}")
        if results.unfinished:
            say("To go on, repeat the command with --resume.")
        else:
            discard_checkpoint(out)
    raise typer.Exit(INTERRUPTED if results.unfinished else results.exit_code)

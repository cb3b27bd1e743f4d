"""The command line. Commands import what they need when they run, so that --help answers at once."""

import signal
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import typer

from . import calibrate, check, exploring, judging, paper, tile
from .flags.region import refuse_spaced_lists
from .groups import with_groups
from .startup import QuickCommand, QuickGroup
from .terminal import BAD_INPUT, NO_ANSWER, ForgivingOutput

app = typer.Typer(
    help="Tell whether a sampler draws uniformly from a region of fixed-sum vectors.\n\n"
    "Exit codes: 0 pass; 1 a fault was found; 2 bad input; 3 no answer; 130 interrupted.",
    cls=QuickGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in (
    judging.certify,
    judging.compare,
    check.check,
    exploring.sample,
    exploring.hunt,
    calibrate.calibrate,
    paper.paper,
    tile.tile,
    exploring.report,
):
    app.command(cls=QuickCommand)(with_groups(_command))
app.command("list")(exploring.list_names)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"simplexcheck {version('simplexcheck')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's stop is a Ctrl-C
    output: Any = sys.stdout and ForgivingOutput(sys.stdout)
    errors: Any = sys.stderr and ForgivingOutput(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):
        _run()


def _run() -> None:
    try:
        refuse_spaced_lists(sys.argv)
        app(prog_name="simplexcheck")
    except Exception as error:
        from ..regions import InputError
        from ..reports import plain

        if isinstance(error, InputError):
            typer.echo(f"Error: {plain(str(error))}", err=True)
            sys.exit(BAD_INPUT)
        traceback.print_exc()
        sys.exit(NO_ANSWER)  # Python's own code, 1, would read as a fault found in the sampler

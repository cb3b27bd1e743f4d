"""The command line. Commands import what they need when they run, so that --help answers at once."""

import signal
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import click

from .. import __version__
from . import calibrate, check, completion, exploring, judging, paper, tile
from .building import build_command
from .flags.region import refuse_spaced_lists
from .terminal import BAD_INPUT, INTERRUPTED, NO_ANSWER, ForgivingOutput


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # the most used first


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="simplexcheck %(version)s", help="Show the version.")
def app() -> None:
    """Tell whether a sampler draws uniformly from a region of fixed-sum vectors.

    Exit codes: 0 pass; 1 a fault was found; 2 bad input; 3 no answer; 130 interrupted.
    """


for _function in (
    judging.certify,
    judging.compare,
    check.check,
    exploring.sample,
    exploring.hunt,
    exploring.report,
    exploring.export,
    calibrate.calibrate,
    paper.paper,
    tile.tile,
    completion.completion,
):
    app.add_command(build_command(_function))
app.add_command(build_command(exploring.list_names, "list"))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a batch system's stop is a Ctrl-C
    output: Any = sys.stdout and ForgivingOutput(sys.stdout)
    errors: Any = sys.stderr and ForgivingOutput(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):
        sys.exit(_exit_code(sys.argv[1:]))


def _exit_code(words: list[str]) -> int:
    """Run a command. Click and Python would both exit with 1 on trouble, which reads as a fault in the sampler."""
    try:
        refuse_spaced_lists(words)
        return app.main(words, prog_name="simplexcheck", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except Exception as error:
        if isinstance(error, click.Abort) and isinstance(error.__context__, KeyboardInterrupt):
            return INTERRUPTED
        from ..regions import InputError
        from ..reports import plain

        if isinstance(error, InputError):
            click.echo(f"Error: {plain(str(error))}", err=True)
            return BAD_INPUT
        traceback.print_exc()
        return NO_ANSWER

"""The commands that give verdicts."""

from functools import partial
from typing import Annotated

import typer

from .options import PROGRAM_HELP, ReadFlags, RegionFlags, RunFlags, SamplerFlags, Suite, Timeout
from .terminal import run_and_report


def certify(
    *, sampler: SamplerFlags, region: RegionFlags, suite: Suite = None, timeout: Timeout = None, run: RunFlags
) -> None:
    """Test one sampler, on a suite or on given regions."""
    from .. import validation

    run_and_report(partial(validation.certify, sampler.load(), region.all() or None, suite=suite, timeout=timeout), run)


def compare(
    *,
    samplers: Annotated[
        list[str] | None,
        typer.Argument(metavar="SAMPLER...", help="Each may carry options: hit-and-run:thinning=5."),
    ] = None,
    programs: Annotated[
        list[str] | None, typer.Option("--command", metavar="TEXT", help=f"{PROGRAM_HELP} Repeatable.")
    ] = None,
    region: RegionFlags,
    suite: Suite = None,
    timeout: Timeout = None,
    run: RunFlags,
) -> None:
    """Test several samplers side by side."""
    from .. import validation
    from ..samplers import Command

    chosen: list[str | Command] = [*(samplers or ()), *map(Command, programs or ())]
    run_and_report(partial(validation.compare, chosen, region.all() or None, suite=suite, timeout=timeout), run)


def check(
    *,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Draws in the order drawn; - for standard input.")],
    region: RegionFlags,
    read: ReadFlags,
    run: RunFlags,
) -> None:
    """Judge saved draws."""
    from .. import validation
    from ..samplers import ReadOptions

    run_and_report(partial(validation.check_sample, file, region.one(), read=ReadOptions(**vars(read))), run)

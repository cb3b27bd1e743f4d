"""The commands that test samplers."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

from .flags.region import RegionFlags
from .flags.run import RunFlags
from .flags.sampler import PROGRAM_HELP, SamplerFlags
from .flags.shared import Suite, Timeout, option
from .terminal import run_and_report


@dataclass(frozen=True)
class RecordFlags:
    value: Annotated[str | None, option("EXPR", "For a sampler of records: each one's coordinate, as in C/T.")] = None
    group: Annotated[str | None, option("FIELD", "The field that the records of one vector share.")] = None
    lower_value: Annotated[str | None, option("EXPR", "Each record's own lower bound.")] = None
    upper_value: Annotated[str | None, option("EXPR", "Each record's own upper bound.")] = None


def certify(
    *,
    sampler: SamplerFlags,
    region: RegionFlags,
    suite: Suite = None,
    timeout: Timeout = None,
    records: RecordFlags,
    run: RunFlags,
) -> None:
    """Test one sampler, on a suite or on given regions."""
    from .. import validation

    run_and_report(
        partial(
            validation.certify, sampler.load(), region.all() or None, suite=suite, timeout=timeout, **vars(records)
        ),
        run,
    )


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
    records: RecordFlags,
    run: RunFlags,
) -> None:
    """Test several samplers side by side."""
    from .. import validation
    from ..samplers import Command

    chosen: list[str | Command] = [*(samplers or ()), *map(Command, programs or ())]
    run_and_report(
        partial(validation.compare, chosen, region.all() or None, suite=suite, timeout=timeout, **vars(records)), run
    )

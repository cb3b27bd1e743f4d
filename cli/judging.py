"""The commands that test samplers."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from .flags.read import ReadFlags
from .flags.region import RegionFlags
from .flags.run import RunFlags
from .flags.sampler import PROGRAM_HELP, SamplerFlags
from .flags.shared import Suite, Timeout, argument, option
from .terminal import run_and_report


@dataclass(frozen=True)
class RecordFlags:
    heading = "Records"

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
    """Test one sampler, on a suite or on given regions.

    $ simplexcheck certify mine.py:sample --upper 0.1,0.5,0.8,1
    $ simplexcheck certify --command "./sampler {count} {seed} {n}" --n 5 --out out
    """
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
        argument("SAMPLER...", "Samplers, as hit-and-run:thinning=5, or files and folders of draws."),
    ] = None,
    programs: Annotated[
        list[str] | None, option("TEXT", f"{PROGRAM_HELP} Repeatable.", "--command", heading="Sampler")
    ] = None,
    region: RegionFlags,
    suite: Suite = None,
    timeout: Timeout = None,
    read: ReadFlags,
    run: RunFlags,
) -> None:
    """Test samplers or saved draws side by side.

    $ simplexcheck compare rejection drs drsc --scenario paper-4d --out out
    $ simplexcheck compare old.csv new.csv exact --total 0.7
    $ simplexcheck compare sets.csv --by generator --total 0.7
    """
    from .. import validation
    from ..samplers import Command, ReadOptions
    from ..validation.resolve.inputs import is_saved

    chosen: list[str | Command] = [*(samplers or ()), *map(Command, programs or ())]
    regions = region.outline() if any(map(is_saved, chosen)) else region.all() or None
    run_and_report(
        partial(validation.compare, chosen, regions, suite=suite, timeout=timeout, read=ReadOptions(**vars(read))), run
    )

"""The ``check`` command."""

from functools import partial
from typing import Annotated

import typer

from .flags.read import ReadFlags
from .flags.region import RegionFlags
from .flags.run import RunFlags
from .terminal import run_and_report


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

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
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Files or a folder of draws or tasks; - for standard input.")
    ],
    region: RegionFlags,
    read: ReadFlags,
    run: RunFlags,
) -> None:
    """Judge saved draws or task sets."""
    from .. import validation
    from ..samplers import ReadOptions

    run_and_report(partial(validation.check_sample, files, region.outline(), read=ReadOptions(**vars(read))), run)

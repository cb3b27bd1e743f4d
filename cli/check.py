"""The ``check`` command."""

from functools import partial
from typing import Annotated

from .flags.read import ReadFlags
from .flags.region import RegionFlags
from .flags.run import RunFlags
from .flags.shared import argument
from .terminal import run_and_report


def check(
    *,
    files: Annotated[list[str], argument("FILE...", "Files or a folder of draws or tasks; - for standard input.")],
    region: RegionFlags,
    read: ReadFlags,
    run: RunFlags,
) -> None:
    """Judge saved draws or task sets.

    $ simplexcheck check draws.csv --upper 0.1,0.5,0.8,1
    $ simplexcheck check tasksets/ --total 0.7 --value wcet/period
    $ simplexcheck check sweep/ --total-value folder --out out
    """
    from .. import validation
    from ..samplers import ReadOptions

    run_and_report(partial(validation.check_sample, files, region.outline(), read=ReadOptions(**vars(read))), run)

"""The ``paper`` command."""

from pathlib import Path
from typing import Annotated

import click

from .flags.shared import Jobs, Seed, option
from .terminal import progress_bar, say


def paper(
    out: Annotated[Path, option("DIR", "Write paper.html and its tables here.")] = Path("paper"),
    scale: Annotated[float, option("X", "Multiplies the draws; 0.01 gives a quick look.")] = 1.0,
    seed: Seed = None,
    jobs: Jobs = -1,
) -> None:
    """Run the experiments of the DRSC paper again.

    The results are set beside the published ones.

    $ simplexcheck paper --scale 0.01 --out paper
    """
    from textwrap import fill

    from ..reports.ownership import claim_folder
    from ..reports.paper.claims import claims
    from ..reports.paper.page import PAPER_FILES, write_paper
    from ..validation.paper import reproduce

    claim_folder(out, PAPER_FILES)
    with progress_bar("Reproducing") as progress:
        run = reproduce(scale=scale, rng=seed, jobs=jobs, progress=progress)
    page = write_paper(run, out)
    for claim in claims(run):
        click.echo(f"{claim.outcome.upper()}: {claim.text}")
        for line in (f"Paper: {claim.published}", f"This run: {claim.ours}"):
            click.echo(fill(line, 100, initial_indent="  ", subsequent_indent="    "))
        click.echo()
    say(f"Report: {page} (seed = {run.seed}, {run.seconds:.0f} s)")

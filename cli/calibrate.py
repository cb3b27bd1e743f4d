"""The ``calibrate`` command."""

from pathlib import Path
from typing import Annotated

import click
from click.exceptions import Exit

from .flags.shared import Jobs, Seed, count, option
from .terminal import progress_bar, say


def calibrate(
    runs: Annotated[int, option("N", "Runs of right samplers at alpha 0.05, and again at 0.01.")] = 150,
    tail_runs: Annotated[int, option("N", "More of them, small and quick, at alpha 0.001.")] = 900,
    chain_runs: Annotated[int | None, option("N", "Runs of declared chains; by default half of --runs.")] = None,
    combination_runs: Annotated[
        int | None, option("N", "Right runs that cross all features, and a quarter as many faulty; by default --runs.")
    ] = None,
    benchmark_runs: Annotated[int, option("N", "Runs on each of three published biases.")] = 50,
    measure_runs: Annotated[int, option("N", "Runs on each case of a known size or cause.")] = 3,
    seeds: Annotated[int, option("N", "Samples from each faulty sampler.")] = 10,
    draws: Annotated[str, option("N", "The largest such sample.")] = "100000",
    fault: Annotated[list[str] | None, option("NAME", "Only this faulty sampler. Repeatable.")] = None,
    strength: Annotated[float, option("X", "Multiplies the strength of each fault.")] = 1.0,
    seed: Seed = None,
    jobs: Jobs = -1,
    out: Annotated[Path, option("DIR", "Write calibration.html and its tables here.")] = Path("calibration"),
) -> None:
    """Measure simplexcheck's own false alarms and power.

    A count of 0 leaves that part out. Exits 1 if false alarms exceed their level beyond sampling error.

    $ simplexcheck calibrate --runs 20 --tail-runs 0 --fault tilt --out calibration
    """
    from ..reports.calibration.page import CALIBRATION_FILES, markdown, tables, write_calibration
    from ..reports.ownership import claim_folder
    from ..validation.arguments import choose_seed
    from ..validation.calibration import study

    most_draws, seed = count(draws) or 0, choose_seed(seed)
    claim_folder(out, CALIBRATION_FILES)
    with progress_bar("Calibrating") as progress:
        calibration = study.calibrate(
            runs=runs,
            tail_runs=tail_runs,
            chain_runs=chain_runs,
            combination_runs=runs if combination_runs is None else combination_runs,
            benchmark_runs=benchmark_runs,
            measure_runs=measure_runs,
            seeds=seeds,
            most_draws=most_draws,
            faults=fault,
            strength=strength,
            seed=seed,
            jobs=jobs,
            progress=progress,
        )
    page = write_calibration(calibration, out)
    for title, rows in tables(calibration).items():
        click.echo(f"{title}\n\n{markdown(rows)}\n")
    say(f"Report: {page} (seed = {seed})")
    raise Exit(0 if calibration.holds else 1)

"""The ``calibrate`` command."""

from pathlib import Path
from typing import Annotated

import typer

from .flags.shared import Jobs, Seed, count
from .terminal import progress_bar, say


def calibrate(
    runs: Annotated[
        int, typer.Option(metavar="N", help="Runs of right samplers at alpha 0.05, and again at 0.01.")
    ] = 150,
    tail_runs: Annotated[int, typer.Option(metavar="N", help="More of them, small and quick, at alpha 0.001.")] = 900,
    benchmark_runs: Annotated[int, typer.Option(metavar="N", help="Runs on each of three published biases.")] = 50,
    measure_runs: Annotated[int, typer.Option(metavar="N", help="Runs on each case of a known size or cause.")] = 3,
    seeds: Annotated[int, typer.Option(metavar="N", help="Samples from each faulty sampler.")] = 10,
    draws: Annotated[str, typer.Option(metavar="N", help="The largest such sample.")] = "100000",
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this faulty sampler. Repeatable.")
    ] = None,
    strength: Annotated[float, typer.Option(metavar="X", help="Multiplies the strength of each fault.")] = 1.0,
    seed: Seed = None,
    jobs: Jobs = -1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write calibration.html and its tables here.")] = Path(
        "calibration"
    ),
) -> None:
    """Measure simplexcheck's own false alarms and power.

    A count of 0 leaves that part out. Exits 1 if false alarms exceed their level beyond sampling error.
    """
    from ..regions.files import prepare_folder
    from ..reports.calibration.page import markdown, tables, write_calibration
    from ..validation.calibration import study
    from ..validation.engine.planning import choose_seed

    most_draws, seed = count(draws) or 0, choose_seed(seed)
    prepare_folder(out)
    with progress_bar("Calibrating") as progress:
        calibration = study.calibrate(
            runs=runs,
            tail_runs=tail_runs,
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
        typer.echo(f"{title}\n\n{markdown(rows)}\n")
    say(f"Report: {page} (seed = {seed})")
    raise typer.Exit(0 if calibration.holds else 1)

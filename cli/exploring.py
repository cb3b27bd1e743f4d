"""The commands that draw, search and look things up."""

import sys
from pathlib import Path
from typing import Annotated

import click
from click.exceptions import Exit

from .flags.region import RegionFlags
from .flags.sampler import SamplerFlags
from .flags.shared import Alpha, Jobs, Seed, Timeout, argument, count, option
from .terminal import NO_ANSWER, is_closed_pipe, progress_bar, say

_HUNT = Path("hunt")


def sample(
    *,
    sampler: SamplerFlags,
    region: RegionFlags,
    draws: Annotated[str, option("N", "How many vectors to draw.")] = "1000",
    seed: Seed = None,
    timeout: Timeout = None,
    out: Annotated[Path, option("FILE", "A .csv or .npy file, or - for CSV on standard output.")],
) -> None:
    """Write a sampler's draws to a file, without judging them.

    $ simplexcheck sample exact --n 5 --total 0.7 --draws 1000 --out draws.csv
    """
    from ..regions import TinyRegionError
    from ..reports import plain
    from ..reports.draws import write_draws
    from ..samplers import SamplerError
    from ..validation.arguments import choose_seed
    from ..validation.sources.streaming import stream_draws

    chosen, scenario, total, seed = sampler.load(), region.one(), count(draws) or 0, choose_seed(seed)
    try:
        with progress_bar("Drawing") as progress:
            blocks = stream_draws(chosen, scenario.region, total, seed, timeout, progress)
            flags = write_draws(blocks, total, scenario.region.names, out)
    except OSError as error:  # a reader that closes the pipe has all that it wants
        if not is_closed_pipe(error):
            raise
        sys.stdout.flush()  # now, while that is forgiven, and not as Python exits
        return
    except (SamplerError, TinyRegionError) as error:
        click.echo(plain(f"{chosen.name} could not sample {scenario.name}: {error}"), err=True)
        raise Exit(NO_ANSWER) from None
    advice = f" Each line is one coordinate, so check reads it with {flags}." if flags else ""
    click.echo(plain(f"Wrote {total:,} draws of {chosen.name} to {out} (seed = {seed}).{advice}"), err=str(out) == "-")


def hunt(
    *,
    sampler: SamplerFlags,
    budget: Annotated[float, option("SECONDS", "About how long to take in all.")] = 50.0,
    alpha: Alpha = 0.001,
    seed: Seed = None,
    jobs: Jobs = -1,
    timeout: Timeout = None,
    out: Annotated[Path, option("DIR", "Where counterexample.toml and its report go.")] = _HUNT,
) -> None:
    """Search for a small scenario on which a sampler fails.

    $ simplexcheck hunt drs-fast --budget 20 --out hunt
    """
    from .. import validation
    from ..regions.files import write_text
    from ..reports import describe_run, write_reports
    from ..reports.ownership import claim_folder
    from ..reports.run.folder import RUN_FILES, withdraw_reports

    chosen, file = sampler.load(), out / "counterexample.toml"
    claim_folder(out, {**RUN_FILES, file.name: 'name = "counterexample"'})
    with progress_bar("Hunting") as progress:
        found = validation.hunt(
            chosen, budget=budget, alpha=alpha, rng=seed, jobs=jobs, timeout=timeout, progress=progress
        )
    say(f"Tried {found.tried:,} scenarios in {found.seconds:.0f} s (seed = {found.seed}).")
    if not found.scenario or not found.results:
        withdraw_reports(out)
        if not found.tried:
            say("It could sample none of the scenarios.")
            raise Exit(NO_ANSWER)
        earlier = f" {file} is that of an earlier hunt." if file.exists() else ""
        say(f"No counterexample was found for {chosen.name}.{earlier}")
        return
    write_text(file, found.scenario.to_toml())
    write_reports(found.results, out)
    say(f"Found a counterexample, confirmed on fresh draws, and wrote it to {file}:")
    click.echo(f"\n{found.scenario.to_toml()}\n{describe_run(found.results)}")
    raise Exit(found.results.exit_code)


def report(
    results: Annotated[Path, argument("RESULTS", "A results.json, or its folder.")],
    out: Annotated[Path | None, option("DIR", "Default: beside the results.")] = None,
) -> None:
    """Write the reports of a finished run again.

    $ simplexcheck report out/results.json --out copy
    """
    from ..reports import describe_run, load_results, write_reports
    from ..reports.run.folder import write_views
    from ..validation.storage import RESULTS_FILE

    loaded = load_results(results)
    folder = out or (results if results.is_dir() else results.parent)
    source = results / RESULTS_FILE if results.is_dir() else results
    in_place = out is None or source.resolve() == (out / RESULTS_FILE).resolve()
    # The stored file may hold more than this release reads, so it is never replaced with a copy.
    (write_views if in_place else write_reports)(loaded, folder)
    click.echo(describe_run(loaded))
    say(f"Report: {folder / 'report.html'}")


def export(
    results: Annotated[Path, argument("RESULTS", "A results.json, or its folder.")],
    out: Annotated[Path, option("DIR", "Where the files go.")] = Path("export"),
) -> None:
    """Write a finished run as text, a table and figures for a paper.

    $ simplexcheck export out --out paper/certificate
    """
    from ..reports import load_results
    from ..reports.export import folder

    written = folder.export(load_results(results), out)
    texts = [path.name for path in written if path.suffix not in (".pdf", ".svg")]
    say(f"Wrote {', '.join(texts)} and {(len(written) - len(texts)) // 2} figures, as PDF and SVG, to {out}.")


def list_names() -> None:
    """List the samplers, scenarios and suites.

    $ simplexcheck list
    """
    from ..regions.scenarios.catalogue import PAPER, SUITES
    from ..regions.scenarios.families import FAMILIES
    from ..samplers.registry import descriptions

    sections = {
        "Samplers": descriptions(),
        "Scenarios": {name: ", ".join(f"{k} = {v}" for k, v in keys.items()) for name, keys in PAPER.items()},
        "Scenario families, named as in overlap-4d, or overlap-4d-7 for another seed": {
            f"{name}-Nd": (family.generate.__doc__ or "").splitlines()[0] for name, family in FAMILIES.items()
        },
        "Suites": {
            name: f"{len(suite.scenarios)} scenarios; up to {suite.draws:,} draws or {suite.seconds:g} s each"
            for name, suite in SUITES.items()
        },
    }
    for title, entries in sections.items():
        say(f"{title}:")
        for name, text in entries.items():
            say(f"  {name:<18} {text}")
        say("")

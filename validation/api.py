"""Certifying, comparing and checking."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from ..regions import InputError
from ..regions.arguments import whole_number
from ..regions.arrays import Seed
from ..regions.errors import suggestion
from ..samplers import get_sampler
from ..samplers.base import facts_about
from ..samplers.registry import SamplerLike, source_text
from ..samplers.saved import ReadOptions
from .decision.rule import Level
from .engine import planning
from .engine.cell import Cell
from .engine.checkpoint import Checkpoint, earlier_run
from .engine.opening import open_saved
from .engine.planning import RegionLike
from .engine.replay import DEFAULT_ALPHA, Replay
from .engine.run import run_cells
from .engine.sources import SavedSource
from .engine.workers import start_workers
from .results import Results


class RunOptions(TypedDict, total=False):
    draws: int | None
    alpha: float
    tolerance: float | None
    rng: Seed
    jobs: int
    scheduler: str | None
    checkpoint: str | os.PathLike[str] | None
    resume: bool
    progress: Callable[[float], None] | None


class _Request:
    """The options that all three functions share, checked."""

    def __init__(self, options: RunOptions) -> None:
        for key in options.keys() - RunOptions.__annotations__.keys():
            advice = "The seed is given as rng." if key == "seed" else suggestion(key, RunOptions.__annotations__)
            raise TypeError(f"unexpected keyword argument {key!r}. {advice}")
        self.options = options
        self.alpha = planning.share(options.get("alpha", DEFAULT_ALPHA), "alpha")
        tolerance, folder = options.get("tolerance"), options.get("checkpoint")
        self.tolerance = None if tolerance is None else planning.share(tolerance, "tolerance")
        self.folder = None if folder is None else Path(folder)
        if options.get("resume") and self.folder is None:
            raise InputError("there is no folder to resume from. Give --out (in Python, checkpoint).")
        self.earlier = earlier_run(self.folder) if self.folder and options.get("resume") else None
        rng = options.get("rng")
        self.seed = self.earlier.seed if self.earlier and rng is None else planning.choose_seed(rng)

    def run(self, cells: Sequence[Cell], code: object, packages: Iterable[str] = ()) -> Results:
        blank = planning.blank_results(cells, self.seed, code, packages)
        with start_workers(self.options.get("jobs", 1), self.options.get("scheduler")) as workers:
            checkpoint = Checkpoint(self.folder, blank, self.earlier) if self.folder else None
            return run_cells(cells, blank, workers, checkpoint, self.options.get("progress"))


def compare(
    samplers: Iterable[SamplerLike],
    regions: RegionLike | Iterable[RegionLike] | None = None,
    *,
    suite: str | None = None,
    timeout: float | None = None,
    isolate: bool = True,
    **options: Unpack[RunOptions],
) -> Results:
    """Test each sampler on each region, with one `alpha` for the whole run.

    A region is a `Region`, a `Scenario`, a built-in name or a file. With none, the standard suite is used.

    suite: ``quick``, ``standard`` or ``thorough``, tested as well as any regions.
    timeout: the seconds that one call of a sampler may take.
    isolate: whether outside code runs in a process of its own, where it can be stopped.
    draws: the most that a cell may use. Giving it lifts the time budget.
    alpha: the chance of any false alarm; 0.001 by default.
    tolerance: the bound on every marginal CDF that a pass must reach. It sets the draws.
    rng: a seed or a generator. The results record the seed.
    jobs, scheduler: processes to use (-1 for all cores), or the address of a Dask cluster.
    checkpoint, resume: a folder in which to save work as it is done, and whether to go on from it.
    progress: called with the share of the run that is done.
    """
    request = _Request(options)
    listed = list(samplers) if isinstance(samplers, Iterable) and not isinstance(samplers, str) else [samplers]
    if not listed:
        raise InputError("there is no sampler to test.")
    chosen = [get_sampler(sampler) for sampler in listed]
    cells = planning.plan_cells(
        chosen,
        planning.efforts(regions, suite, options.get("draws")),
        alpha=request.alpha,
        seed=request.seed,
        tolerance=request.tolerance,
        timeout=None if timeout is None else planning.positive(timeout, "timeout"),
        isolate=isolate,
    )
    packages = [package for sampler in chosen for package in facts_about(sampler).packages]
    return request.run(cells, [source_text(sampler) for sampler in chosen], packages)


def certify(
    sampler: SamplerLike,
    region: RegionLike | Iterable[RegionLike] | None = None,
    *,
    suite: str | None = None,
    timeout: float | None = None,
    isolate: bool = True,
    **options: Unpack[RunOptions],
) -> Results:
    """Test one sampler. The options are those of `compare`."""
    return compare([sampler], region, suite=suite, timeout=timeout, isolate=isolate, **options)


def check_sample(
    x: Any, region: RegionLike, *, read: ReadOptions | None = None, **options: Unpack[RunOptions]
) -> Results:
    """Judge draws that are already made: an array, a DataFrame, or the path of a file.

    They must be in the order in which they were drawn. `read` settles how an ambiguous file is read; the other
    options are those of `compare`.
    """
    request = _Request(options)
    with open_saved(x, region, read or ReadOptions()) as opened:
        saved, scenario, words, notes = opened.draws, opened.scenario, opened.words, list(opened.notes)
        most = options.get("draws")
        count = saved.count if most is None else min(whole_number(most, "draws", 1), saved.count)
        if count < saved.count:
            notes.append(f"Only the first {count:,} of {saved.count:,} draws were judged, as asked.")
        cell = Cell(
            sampler=saved.name,
            scenario=scenario,
            source=SavedSource(saved, scenario.region),
            key=planning.stream_key(request.seed, "", scenario.region),
            draws=count,
            level=Level(request.alpha),
            tolerance=request.tolerance,
            notes=tuple(notes),
            replay=Replay("check", words, saved.name, scenario, request.alpha, request.seed, request.tolerance),
        )
        return request.run([cell], saved.digest)

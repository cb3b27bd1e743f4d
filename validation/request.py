"""What a caller asked for, checked, and the run that it makes."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..regions import InputError
from ..regions.arguments import is_list, number, whole_number
from ..regions.arrays import Seed
from ..samplers import get_sampler
from ..samplers.base import facts_about
from ..samplers.registry import SamplerLike, reading_records, source_text
from ..samplers.saved import ReadOptions
from .decision.battery import Level
from .engine import planning
from .engine.cell import Cell
from .engine.checkpoint import Checkpoint, earlier_run
from .engine.opening import OpenRegion, open_saved
from .engine.planning import RegionLike
from .engine.reference import Reference
from .engine.replay import Replay
from .engine.run import run_cells
from .engine.sources import SavedSource
from .engine.workers import start_workers
from .laws.readings import refuse_unless_judgeable
from .measures.request import Measuring, load_metrics
from .results import Results
from .rounding.inference import MODES

_FIRST_FEW = 16  # draws, which show whether they have bounds or lengths of their own


@dataclass
class Request:
    """The options that `certify`, `compare` and `check_sample` share. Their docstrings say what each means."""

    _: KW_ONLY
    draws: int | None
    alpha: float
    tolerance: float | None
    rng: Seed
    sorted: bool
    reference: Any
    resolution: float | Sequence[float] | None
    rounding: str | None
    metrics: Iterable[str | Callable[..., Any]]
    jobs: int
    scheduler: str | None
    checkpoint: str | os.PathLike[str] | None
    resume: bool
    progress: Callable[[float], None] | None

    def __post_init__(self) -> None:
        self.alpha = planning.share(self.alpha, "alpha")
        self.tolerance = None if self.tolerance is None else planning.share(self.tolerance, "tolerance")
        self.steps = _steps(self.resolution)
        if self.rounding not in (None, *MODES):
            raise InputError(f"rounding is nearest, down or up, not {self.rounding!r:.40}.")
        if not isinstance(self.sorted, bool | np.bool_):
            raise InputError(f"sorted is True or False, not {self.sorted!r:.40}.")
        one = isinstance(self.metrics, str) or callable(self.metrics)
        self.specs: list[Any] = [self.metrics] if one else list(self.metrics or ())
        self.folder = None if self.checkpoint is None else Path(self.checkpoint)
        if self.resume and self.folder is None:
            raise InputError("there is no folder to resume from. Give --out (in Python, checkpoint).")
        self.earlier = earlier_run(self.folder) if self.folder and self.resume else None
        self.seed = self.earlier.seed if self.earlier and self.rng is None else planning.choose_seed(self.rng)

    def test_samplers(
        self,
        samplers: Sequence[SamplerLike],
        regions: RegionLike | Iterable[RegionLike] | None,
        *,
        suite: str | None,
        timeout: float | None,
        isolate: bool,
        read: ReadOptions,
        after_rejection: Literal["none", "brief", "all"],
    ) -> Results:
        if not samplers:
            raise InputError("there is no sampler to test.")
        chosen = [reading_records(get_sampler(sampler), read) for sampler in samplers]
        timeout = None if timeout is None else planning.positive(timeout, "timeout")
        work = planning.efforts(regions, suite, self.draws, self.earlier)
        cells = planning.plan_cells(
            chosen, work, alpha=self.alpha, seed=self.seed, tolerance=self.tolerance, timeout=timeout, isolate=isolate
        )
        cells = self._as_asked(cells, after_rejection)
        for place, (cell, effort) in enumerate(zip(cells, work * len(chosen), strict=True)):
            try:
                refuse_unless_judgeable(cell.scenario.region, cell.claim, has_reference=self.reference is not None)
            except InputError as error:
                if effort.named:
                    raise
                cells[place] = replace(cell, source=None, unsupported=str(error))
        code: list[object] = [source_text(sampler) for sampler in chosen]
        packages = [package for sampler in chosen for package in facts_about(sampler).packages]
        return self._run(cells, code, read, packages, timeout, isolate)

    def check_saved(self, x: Any, region: OpenRegion, read: ReadOptions) -> Results:
        with open_saved(x, region, read) as opened:
            saved, scenario, notes = opened.draws, opened.scenario, list(opened.notes)
            count = saved.count if self.draws is None else min(whole_number(self.draws, "draws", 1), saved.count)
            if count < saved.count:
                notes.append(f"Only the first {count:,} of {saved.count:,} draws were judged, as asked.")
            cell = Cell(
                sampler=saved.name,
                scenario=scenario,
                source=SavedSource(saved, scenario.region),
                key=planning.stream_key(self.seed, "", scenario.region),
                draws=count,
                level=Level(self.alpha),
                tolerance=self.tolerance,
                notes=tuple(notes),
                replay=Replay("check", opened.words, saved.name, scenario, self.alpha, self.seed, self.tolerance),
            )
            [cell] = self._as_asked([cell], "none")
            first = saved.vectors(0, min(count, _FIRST_FEW))
            refuse_unless_judgeable(scenario.region, cell.claim, first, has_reference=self.reference is not None)
            digest = saved.digest if self.folder else ""  # it takes a pass over all the draws
            return self._run([cell], digest, replace(read, lower_value=None, upper_value=None))

    def _as_asked(self, cells: Sequence[Cell], after_rejection: Literal["none", "brief", "all"]) -> list[Cell]:
        measuring = Measuring(load_metrics(self.specs, [cell.scenario.region for cell in cells]), after_rejection)
        options = {
            "sorted": bool(self.sorted),
            "reference": self.reference,
            "resolution": self.steps,
            "rounding": self.rounding,
            "metrics": self.specs,
        }
        changed = []
        for cell in cells:
            assert isinstance(cell.replay, Replay)
            claim = replace(cell.claim, sorted=bool(self.sorted), resolution=self.steps, rounding=self.rounding)
            changed.append(
                replace(cell, claim=claim, measuring=measuring, replay=replace(cell.replay, options=options))
            )
        return changed

    def _run(
        self,
        cells: list[Cell],
        code: object,
        read: ReadOptions,
        packages: Iterable[str] = (),
        timeout: float | None = None,
        isolate: bool = True,
    ) -> Results:
        """`code` identifies the samplers or the data, so that a run is not resumed with others."""
        blank = planning.blank_results(cells, self.seed, code, packages)
        blank.settings.update(cells[0].measuring.settings)
        with ExitStack() as stack:
            if self.reference is not None:
                reference = Reference(self.reference, read, stack)
                cells = [reference.beside(cell, self.seed, timeout, isolate) for cell in cells]
                if self.folder:
                    blank.settings["reference (by checksum)"] = planning.digest(reference.contents())[:16]
            workers = stack.enter_context(start_workers(self.jobs, self.scheduler))
            checkpoint = Checkpoint(self.folder, blank, self.earlier) if self.folder else None
            return run_cells(cells, blank, workers, checkpoint, self.progress)


def _steps(resolution: Any) -> tuple[float, ...] | None:
    if resolution is None:
        return None
    steps = tuple(number(step, "resolution") for step in (resolution if is_list(resolution) else [resolution]))
    if not steps or min(steps) < 0:
        raise InputError(
            "resolution is the step that the draws were rounded to, or 0 if they were not: never negative."
        )
    return steps

"""A public call, from its arguments to its results."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..regions import InputError
from ..regions.arguments import is_list, number
from ..samplers import Sampler, get_sampler
from ..samplers.base import facts_about
from ..samplers.fingerprint import data_checksums
from ..samplers.registry import reading_records, source_text
from ..samplers.saved import ReadOptions
from .advise.disagreement import with_disagreement
from .arguments import choose_seed, positive, probability
from .combine.rules import concluded
from .execution.checkpoint import Checkpoint, earlier_run
from .execution.identity import blank_results
from .execution.parallel import Interrupted, run_cells
from .execution.workers import start_workers
from .measures.quantities import load_metrics, refuse_useless
from .options import Options
from .plan.cell import Cell
from .plan.samplers import plan_cells
from .plan.saved import Plan, Planner
from .resolve.opening import OpenRegion, open_saved
from .resolve.reference import Reference
from .resolve.scenarios import RegionLike, efforts
from .resolve.variants import Variant, listed_variants, one_region, open_variants, plan_variants, refuse_file_options
from .results import Results
from .rounding.inference import MODES
from .sources.seeds import digest

_RECORD_KEYS = ("value", "group", "lower_value", "upper_value", "by", "total_value")


class Request:
    """Checks the arguments of `certify`, `compare` or `check_sample`, and makes the run that they ask for."""

    def __init__(self, arguments: Mapping[str, Any], after_rejection: Literal["none", "brief", "all"]) -> None:
        self.jobs, self.scheduler = arguments["jobs"], arguments["scheduler"]
        self.inputs = [arguments.get("x"), arguments["reference"]]  # that may be files
        self.progress: Callable[[float], None] | None = arguments["progress"]
        self.folder = None if arguments["checkpoint"] is None else Path(arguments["checkpoint"])
        if arguments["resume"] and self.folder is None:
            raise InputError("there is no folder to resume from. Give --out (in Python, checkpoint).")
        self.earlier = earlier_run(self.folder) if self.folder and arguments["resume"] else None
        rng, tolerance, timeout = arguments["rng"], arguments["tolerance"], arguments.get("timeout")
        records = {name: arguments[name] for name in _RECORD_KEYS if arguments.get(name) is not None}
        self.options = Options(
            seed=self.earlier.seed if self.earlier and rng is None else choose_seed(rng),
            draws=arguments["draws"],
            alpha=probability(arguments["alpha"], "alpha"),
            tolerance=None if tolerance is None else probability(tolerance, "tolerance"),
            sorted=_switch(arguments["sorted"], "sorted"),
            unordered=_switch(arguments["unordered"], "unordered"),
            allow_dependent=_switch(arguments["allow_dependent"], "allow_dependent"),
            reference=arguments["reference"],
            resolution=_steps(arguments["resolution"]),
            rounding=_direction(arguments["rounding"]),
            metrics=load_metrics(arguments["metrics"] or ()),
            read=replace(arguments.get("read") or ReadOptions(), **records),
            timeout=None if timeout is None else positive(timeout, "timeout"),
            isolate=arguments.get("isolate", True),
            after_rejection=after_rejection,
        )

    def test_samplers(
        self, variants: Sequence[Variant], regions: RegionLike | Iterable[RegionLike] | None, suite: str | None
    ) -> Results:
        if not variants:
            raise InputError("there is no sampler to test.")
        chosen = [self._sampler(variant) for variant in variants]
        labels = [variant.name or sampler.name for variant, sampler in zip(variants, chosen, strict=True)]
        work = efforts(regions, suite, self.options.draws, self.earlier)
        with self._reference() as reference:
            cells = plan_cells(chosen, work, self.options, reference, labels=labels)
            return self._run(cells, [source_text(sampler) for sampler in chosen], reference, _packages(chosen))

    def _sampler(self, variant: Variant) -> Sampler:
        return reading_records(get_sampler(variant.given), self.options.read)

    def compare(self, given: Any, regions: Any, suite: str | None) -> Results:
        """Each sampler and each lot of saved draws has an equal part of alpha."""
        options, variants = self.options, listed_variants(given, self.options.read)
        if not any(variant.is_saved for variant in variants):
            refuse_file_options(options.read)
            return self.test_samplers(variants, regions, suite)
        self.inputs += [variant.given for variant in variants if variant.is_saved]
        samplers = {place: self._sampler(variant) for place, variant in enumerate(variants) if not variant.is_saved}
        with ExitStack() as files, self._reference() as reference:
            saved = open_variants(variants, one_region(regions, suite), options.read, files)
            plans = plan_variants(variants, saved, samplers, options, reference)
            digests = [opened.draws.digest for lots in saved.values() for _, opened in lots] if self.folder else []
            code = [*digests, *map(source_text, samplers.values())]
            return self.run_plans(plans, code, reference, _packages(samplers.values()))

    def check_saved(self, x: Any, region: OpenRegion) -> Results:
        with open_saved(x, region, self.options.read) as opened, self._reference() as reference:
            saved = opened.draws
            # A run is finished as it was begun, and up to version 0.2 the sums were not searched for levels.
            was_one_cell = self.earlier is not None and self.earlier.settings.get("scenarios") == opened.scenario.name
            plan = Planner(saved.name, self.options, reference, finds_levels=not was_one_cell).plan(opened)
            results = self.run_plans([plan], saved.digest if self.folder else "", reference)  # a digest reads all draws
            if plan.lists_parts:
                return results
            return replace(results, cells=[with_disagreement(results.cells[0], opened, self.options.alpha)])

    def run_plans(
        self, plans: Sequence[Plan], code: object, reference: Reference | None, packages: Iterable[str] = ()
    ) -> Results:
        try:
            results = self._run([cell for plan in plans for cell in plan.cells()], code, reference, packages)
        except Interrupted as interrupt:  # levels have their verdicts only when all are done
            if any(plan.parts for plan in plans):
                count = sum(len(plan.parts) if plan.lists_parts else 1 for plan in plans)
                interrupt.results = replace(interrupt.results, cells=[], unfinished=count)
            raise
        if self.earlier and not self.earlier.unfinished:
            return replace(results, cells=self.earlier.cells)
        done = iter(results.cells)
        return replace(results, cells=[cell for plan in plans for cell in concluded(plan, done)])

    @contextmanager
    def _reference(self) -> Iterator[Reference | None]:
        with ExitStack() as files:
            yield None if self.options.reference is None else Reference(self.options, files)

    def _run(
        self, cells: list[Cell], code: object, reference: Reference | None, packages: Iterable[str] = ()
    ) -> Results:
        """`code` identifies the samplers or the data, so that a run is not resumed with others."""
        refuse_useless(self.options.metrics, [cell.scenario.region for cell in cells])
        blank = blank_results(cells, code, packages)
        blank.checksums.update(data_checksums(self.inputs))
        if reference and self.folder:
            blank.settings["reference (by checksum)"] = digest(reference.contents())[:16]
        with start_workers(self.jobs, self.scheduler) as workers:
            checkpoint = Checkpoint(self.folder, blank, self.earlier) if self.folder else None
            return run_cells(cells, blank, workers, checkpoint, self.progress)


def _packages(samplers: Iterable[Sampler]) -> list[str]:
    return [package for sampler in samplers for package in facts_about(sampler).packages]


def _switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is True or False, not {value!r:.40}.")
    return bool(value)


def _direction(rounding: str | None) -> str | None:
    if rounding not in (None, *MODES):
        raise InputError(f"rounding is nearest, down or up, not {rounding!r:.40}.")
    return rounding


def _steps(resolution: Any) -> tuple[float, ...] | None:
    if resolution is None:
        return None
    steps = tuple(number(step, "resolution") for step in (resolution if is_list(resolution) else [resolution]))
    if not steps or min(steps) < 0:
        raise InputError(
            "resolution is the step that the draws were rounded to, or 0 if they were not: never negative."
        )
    return steps

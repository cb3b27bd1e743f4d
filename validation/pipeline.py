"""The way of a request through the stages: resolve, profile, plan, judge, combine, advise and word."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..regions import InputError
from ..samplers import Sampler, get_sampler
from ..samplers.base import facts_about
from ..samplers.fingerprint import data_checksums
from ..samplers.registry import reading_records, source_text
from .advise.suggestions import advise
from .combine.rules import Conclusion, combine
from .execution.checkpoint import Checkpoint
from .execution.identity import blank_results
from .execution.lock import exclusive
from .execution.parallel import run_cells
from .execution.workers import Workers, start_workers
from .judge.record import Judged
from .measures.quantities import refuse_useless
from .options import Options
from .plan.cell import Cell, Plan
from .plan.samplers import plan_cells
from .plan.saved import Planner
from .plan.variants import plan_variants
from .profile.dataset import Examiner
from .profile.profile import Profiler
from .resolve.inputs import Variant, listed_variants
from .resolve.opening import OpenRegion, open_saved
from .resolve.reference import Reference
from .resolve.scenarios import RegionLike, efforts
from .resolve.variants import one_region, open_variants, refuse_file_options
from .results import Results
from .sources.seeds import digest
from .tasks.stage import refuse_without_redraws
from .word.results import worded


class Interrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that a run raises on Ctrl-C.

    Attributes
    ----------
    results : Results
        The cells that had finished. Its `unfinished` counts the others.
    """

    def __init__(self, results: Results) -> None:
        super().__init__()
        self.results = results


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where and how a run is carried out. None of it changes a result."""

    jobs: int = 1
    scheduler: str | None = None
    folder: Path | None = None  # The work is saved here as it is done.
    earlier: Results | None = None  # This run is resumed.
    progress: Callable[[float], None] | None = None


@dataclass(frozen=True)
class Request:
    options: Options
    execution: Execution

    def test_samplers(
        self, variants: Sequence[Variant], regions: RegionLike | Iterable[RegionLike] | None, suite: str | None
    ) -> Results:
        if not variants:
            raise InputError("there is no sampler to test.")
        samplers = [self._sampler(variant) for variant in variants]
        labels = [variant.name or sampler.name for variant, sampler in zip(variants, samplers, strict=True)]
        work = efforts(regions, suite, self.options.draws, self.execution.earlier)
        with self._reference() as reference:
            plans = list(map(Plan.of, plan_cells(samplers, work, self.options, reference, labels=labels)))
            return self._run(plans, list(map(source_text, samplers)), reference, samplers=samplers)

    def compare(self, given: Any, regions: Any, suite: str | None) -> Results:
        """Each sampler and each lot of saved draws has an equal part of alpha."""
        options, variants = self.options, listed_variants(given, self.options.read)
        if not (inputs := [variant.given for variant in variants if variant.is_saved]):
            refuse_file_options(options.read)
            return self.test_samplers(variants, regions, suite)
        samplers = {place: self._sampler(variant) for place, variant in enumerate(variants) if not variant.is_saved}
        with ExitStack() as files, self._reference() as reference:
            saved = open_variants(variants, one_region(regions, suite), options.read, files)
            plans = plan_variants(variants, saved, samplers, options, reference)
            lots = [opened for lots in saved.values() for _, opened in lots] if self.execution.folder else []
            code = [*(opened.draws.digest for opened in lots), *map(source_text, samplers.values())]
            return self._run(plans, code, reference, inputs, list(samplers.values()))

    def check_saved(self, x: Any, region: OpenRegion) -> Results:
        options, earlier = self.options, self.execution.earlier
        with open_saved(x, region, options.read) as opened, self._reference() as reference:
            # A run is finished as it was begun, and up to version 0.2 the sums were not searched for levels.
            was_one_cell = earlier is not None and earlier.settings.get("scenarios") == opened.scenario.name
            dataset = Examiner(Profiler(options), reference, finds_levels=not was_one_cell).dataset(opened)
            plan = Planner(opened.draws.name, options, reference).plan(dataset)
            # A digest takes a pass over all the draws, so it is made only if the run can be resumed.
            return self._run([plan], opened.draws.digest if self.execution.folder else "", reference, [x])

    def _sampler(self, variant: Variant) -> Sampler:
        return reading_records(get_sampler(variant.given), self.options.read)

    @contextmanager
    def _reference(self) -> Iterator[Reference | None]:
        with ExitStack() as files:
            yield None if self.options.reference is None else Reference(self.options, files)

    def _run(
        self,
        plans: Sequence[Plan],
        code: object,
        reference: Reference | None,
        inputs: Sequence[Any] = (),
        samplers: Sequence[Sampler] = (),
    ) -> Results:
        """`code` identifies the samplers or the data, so that a run is not resumed with others."""
        execution, folder = self.execution, self.execution.folder
        cells = [cell for plan in plans for cell in plan.cells()]
        refuse_useless(self.options.metrics, [cell.scenario.region for cell in cells])
        refuse_without_redraws(cells)
        packages = [package for each in samplers for package in facts_about(each).packages]
        blank = blank_results(plans, code, packages, is_resumable=folder is not None)
        blank.checksums.update(data_checksums([*inputs, self.options.reference]))
        if reference and folder:
            blank.settings["reference (by checksum)"] = digest(reference.contents())[:16]
        with start_workers(execution.jobs, execution.scheduler) as workers, exclusive(folder):
            checkpoint = Checkpoint(folder, blank, execution.earlier) if folder else None
            if checkpoint and (complete := checkpoint.complete):
                return replace(blank, cells=complete.cells, pooled=complete.pooled, unfinished=0)
            return run_plans(plans, blank, workers, reference, checkpoint, execution.progress)


def run_plans(
    plans: Sequence[Plan],
    blank: Results,
    workers: Workers,
    reference: Reference | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Judge, combine, advise and word. The results are filled into `blank`."""
    judged: dict[Cell, Judged] = {}
    try:
        run_cells([cell for plan in plans for cell in plan.cells()], judged, workers, checkpoint, progress)
        conclusions = _conclusions(plans, judged)
        suggestions = advise(conclusions, judged, reference, workers)
    except KeyboardInterrupt:
        conclusions = _conclusions(plans, judged)
        missing = sum(len(plan.levels) if plan.lists_levels else 1 for plan in plans if plan not in conclusions)
        raise Interrupted(worded(replace(blank, unfinished=missing), conclusions, {})) from None
    return worded(replace(blank, unfinished=0), conclusions, suggestions)


def _conclusions(plans: Sequence[Plan], judged: dict[Cell, Judged]) -> dict[Plan, Conclusion]:
    """Return the conclusion of each plan whose cells are all done."""
    records = {cell: each.record for cell, each in judged.items()}
    return {plan: combine(plan, records) for plan in plans if all(cell in records for cell in plan.cells())}

"""From what the user asked for to cells."""

import itertools
from collections.abc import Sequence
from typing import Protocol

from ...regions import InputError, Region, Scenario
from ...samplers import Sampler
from ...samplers.base import facts_about, undeclared
from ..decision.battery import AlphaShare
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..resolve.scenarios import Effort, distinct
from ..sources.sampled import SamplerSource, Source
from ..sources.seeds import stream_key
from ..sources.trying import worth_trying
from .alpha import alpha_for_each
from .cell import Cell
from .replay import Replay


def sampler_source(
    sampler: Sampler, region: Region, seed: int, timeout: float | None, isolate: bool = True
) -> SamplerSource:
    key = stream_key(seed, facts_about(sampler).stream_name, region)
    return SamplerSource(sampler, region, key, seed, timeout, isolate)


class Referee(Protocol):
    """What sets a reference's draws beside a source's."""

    def beside(self, source: Source, scenario: Scenario, draws: int) -> Source | str:
        """Return the source with partners, or the reason that there are none."""


def plan_cells(
    samplers: Sequence[Sampler],
    work: Sequence[Effort],
    options: Options,
    reference: Referee | None = None,
    *,
    labels: Sequence[str] = (),
    alpha: float | None = None,
) -> list[Cell]:
    """Return a cell for each sampler on each scenario. Those that are tried share `alpha`, or the run's, equally."""
    labels = distinct(labels or (sampler.name for sampler in samplers))
    pairs = list(itertools.product(zip(samplers, labels, strict=True), work))
    tried = [worth_trying(sampler, effort.scenario.region, named=effort.named) for (sampler, _), effort in pairs]
    part, seed, tolerance = alpha_for_each(alpha or options.alpha, sum(tried)), options.seed, options.tolerance
    cells = []
    for ((sampler, label), effort), is_tried in zip(pairs, tried, strict=True):
        facts, scenario = facts_about(sampler), effort.scenario
        source, reason = _source(sampler, effort, options, reference, is_tried)
        sized = tolerance is not None and effort.seconds is not None
        cell = Cell(
            sampler=label,
            scenario=scenario,
            source=source,
            key=stream_key(seed, facts.stream_name, scenario.region),
            draws=effort.draws,
            share=AlphaShare(options.alpha, cell=part / options.alpha),
            options=options,
            seconds=None if sized else effort.seconds,
            sized_by_tolerance=sized,
            unsupported=reason,
            replay=Replay(
                "certify",
                facts.words,
                sampler.name,
                scenario,
                part,
                seed,
                tolerance,
                options.replayed(),
                facts.read,
                options.timeout,
            ),
        )
        cells.append(cell)
    return cells


def _source(
    sampler: Sampler, effort: Effort, options: Options, reference: Referee | None, is_tried: bool
) -> tuple[Source | None, str]:
    """Return where a cell's draws come from, if anywhere, and the reason to give if it is unsupported."""
    region = effort.scenario.region
    try:
        refuse_unless_judgeable(region, options)
    except InputError as error:
        if effort.named:
            raise
        return None, str(error)
    if not is_tried:
        return None, sampler.unsupported(region) or undeclared(sampler, region)
    source = sampler_source(sampler, region, options.seed, options.timeout, options.isolate)
    paired = reference.beside(source, effort.scenario, effort.draws) if reference else source
    return (None, paired) if isinstance(paired, str) else (paired, sampler.unsupported(region))

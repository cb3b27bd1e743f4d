"""The cells that judge samplers: one for each sampler on each scenario."""

import itertools
from collections.abc import Sequence

from ...regions import InputError
from ...samplers import Sampler
from ...samplers.base import facts_about, undeclared
from ..decision.battery import AlphaShare
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..resolve.reference import Reference
from ..resolve.scenarios import Effort, distinct
from ..sources.sampled import sampler_source
from ..sources.seeds import stream_key
from ..sources.trying import worth_trying
from .alpha import alpha_for_each
from .cell import Cell
from .pairing import Paired, beside_a_sampler, beside_saved_draws, profile_of_a_reference
from .replay import Replay


def plan_cells(
    samplers: Sequence[Sampler],
    work: Sequence[Effort],
    options: Options,
    reference: Reference | None = None,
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
        source, reason, reference_profile = _source(sampler, effort, options, reference, is_tried)
        sized = tolerance is not None and effort.seconds is not None
        # What a chain's draws are worth is not known beforehand, so it goes on until it meets the tolerance.
        is_sequential = tolerance is not None and options.allow_dependent
        cell = Cell(
            sampler=label,
            scenario=scenario,
            source=source,
            key=stream_key(seed, facts.stream_name, scenario.region),
            draws=effort.draws,
            share=AlphaShare(options.alpha, cell=part / options.alpha, stops_on_a_pass=is_sequential),
            options=options,
            seconds=None if sized and not is_sequential else effort.seconds,
            sized_by_tolerance=sized,
            unsupported=reason,
            reference_profile=reference_profile,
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


def _source(sampler: Sampler, effort: Effort, options: Options, reference: Reference | None, is_tried: bool) -> Paired:
    """Return where a cell's draws come from, if anywhere, and the reason to give if it is unsupported."""
    scenario, region = effort.scenario, effort.scenario.region
    try:
        refuse_unless_judgeable(region, options)
    except InputError as error:
        if effort.named:
            raise
        return Paired(None, str(error))
    if not is_tried:
        return Paired(None, sampler.unsupported(region) or undeclared(sampler, region))
    source = sampler_source(sampler, region, options.seed, options.timeout, options.isolate)
    if reference is None:
        paired = Paired(source)
    elif reference.sampler:
        paired = beside_a_sampler(source, scenario, reference, options)
    else:
        saved = reference.opened(scenario, options.read).draws
        profile = profile_of_a_reference(saved, region, options)
        paired = beside_saved_draws(source, effort.draws, region, saved, profile, options)
    return paired._replace(unsupported=paired.unsupported or sampler.unsupported(region))

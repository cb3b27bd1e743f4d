"""The plans of a comparison in which some variants are saved draws."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...samplers import Sampler
from ..options import Options
from ..profile.dataset import Examiner
from ..profile.profile import Profiler
from ..resolve.inputs import Variant
from ..resolve.opening import Opened
from ..resolve.reference import Reference
from ..resolve.scenarios import distinct, efforts
from .alpha import alpha_for_each
from .cell import Plan
from .samplers import plan_cells
from .saved import Planner


def plan_variants(
    variants: Sequence[Variant],
    saved: Mapping[int, Sequence[tuple[str, Opened]]],
    samplers: Mapping[int, Sampler],
    options: Options,
    reference: Reference | None,
) -> list[Plan]:
    """Return the plans in the order given. Samplers draw on the regions of the first saved variant."""
    names = [name for lots in saved.values() for name, _ in lots]
    labels = iter(distinct([*names, *(variants[place].name or each.name for place, each in samplers.items())]))
    alpha = alpha_for_each(options.alpha, len(names) + len(samplers))
    unsplit = replace(options, read=replace(options.read, by=None))
    examiner = Examiner(Profiler(unsplit), reference)
    plans: dict[int, list[Plan]] = {}
    for place, lots in saved.items():
        # Only the command that splits a table can replay a part of it.
        is_split = bool(options.read.by and lots[0][1].words)
        replay = ("compare", float(f"{alpha * len(lots):.12g}")) if is_split else ("check", alpha)
        plans[place] = [
            Planner(next(labels), unsplit, reference, *replay).plan(examiner.dataset(opened), alpha / options.alpha)
            for _, opened in lots
        ]
    first = next(iter(plans.values()))[0]
    reported = first.levels if first.lists_levels else (first,)
    work = efforts([plan.scenario for plan in reported], None, options.draws)
    for place, sampler in samplers.items():
        cells = plan_cells([sampler], work, options, reference, labels=[next(labels)], alpha=alpha)
        plans[place] = [Plan.of(cell, plan.level) for cell, plan in zip(cells, reported, strict=True)]
    return [plan for place in sorted(plans) for plan in plans[place]]

"""The public results, which are made last: from the plans, their conclusions and the suggestions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...regions import Scenario
from ..advise.suggestions import Suggestions
from ..combine.rules import Conclusion, Ruling, drift_in
from ..plan.cell import Plan
from ..records import Interval, MetricResult
from ..results import GRAVEST_FIRST, CellResult, Results
from . import sentences


def worded(blank: Results, conclusions: Mapping[Plan, Conclusion], suggestions: Mapping[Plan, Suggestions]) -> Results:
    cells: list[CellResult] = []
    pooled: list[CellResult] = []
    for plan, conclusion in conclusions.items():
        advised = suggestions.get(plan, Suggestions())
        if plan.lists_levels:
            listed, beside = _listed(plan, conclusion, advised)
            cells, pooled = cells + listed, pooled + beside
        else:
            cells.append(_with_suggestions(_result(plan, conclusion, advised), plan, advised))
    return replace(blank, cells=cells, pooled=pooled)


def _result(plan: Plan, conclusion: Conclusion, suggestions: Suggestions) -> CellResult:
    if conclusion.sweep:
        return _one_verdict(plan, conclusion, suggestions)
    return replace(_of_a_cell(plan, plan.scenario, conclusion, suggestions), level=plan.level)


def _of_a_cell(plan: Plan, scenario: Scenario, conclusion: Conclusion, suggestions: Suggestions) -> CellResult:
    record, measures = conclusion.record, conclusion.record.measures
    drift = drift_in(record) if conclusion.ruling is Ruling.LEVELS_DIFFER else None
    is_doubted = conclusion.ruling is Ruling.SHORT_AND_DEPENDENT
    cause = (suggestions.cause if conclusion.verdict == "non-uniform" else None) or measures.cause
    guarantee = record.guarantee
    if guarantee and measures.stored_cdf_error is not None:
        guarantee = replace(guarantee, stored_cdf_error=measures.stored_cdf_error)
    return CellResult(
        sampler=plan.sampler,
        scenario=scenario.name,
        verdict=conclusion.verdict,
        draws=record.draws,
        finding=sentences.finding_of(conclusion, plan),
        notes=record.notes,
        checks=[replace(check, about="law") if check is drift else check for check in record.checks],
        family=scenario.family,
        region=record.region,
        law=record.law,
        truth=record.truth,
        guarantee=guarantee,
        bias=None if is_doubted else measures.bias,
        metrics=measures.metrics,
        cause=None if is_doubted else cause,
        effective_draws=None if drift else record.effective_draws,
        thinning=None if drift else record.thinning,
        mixing=record.mixing,
        cost=record.cost,
        marginals=measures.charts.marginals,
        cdf_differences=measures.charts.cdf_differences,
        residuals=measures.charts.residuals,
        timeline=measures.charts.timeline,
        replay=record.replay,
        rounding=record.rounding,
        own_bounds=_own_bounds(plan),
    )


def _own_bounds(plan: Plan) -> dict[str, str]:
    given = {"lower": plan.options.read.lower_value, "upper": plan.options.read.upper_value}
    return {side: bound if isinstance(bound, str) else "" for side, bound in given.items() if bound is not None}


def _parts(plan: Plan, conclusion: Conclusion, suggestions: Suggestions) -> tuple[list[CellResult], CellResult | None]:
    """Return the result of each level of a sweep, and that of the pooled test if it counts."""
    sweep = conclusion.sweep
    assert sweep
    levels = [_result(*pair, suggestions) for pair in zip(plan.levels, sweep.levels, strict=True)]
    if not (plan.cell and sweep.pooled and sweep.pooled.counts):
        return levels, None
    return levels, replace(_of_a_cell(plan, plan.cell.scenario, sweep.pooled, suggestions), pooled=True)


def _listed(plan: Plan, conclusion: Conclusion, suggestions: Suggestions) -> tuple[list[CellResult], list[CellResult]]:
    """Return the cells of a sweep of stated levels, and its pooled test unless that is among them."""
    levels, pooled = _parts(plan, conclusion, suggestions)
    cells = []
    for place, level in enumerate(levels):
        notes = sentences.on_pooling(plan, conclusion)
        if pooled and pooled.passed and level.verdict == "inconclusive" and place in plan.in_pool:
            notes.append(f"No fault was found in the {pooled.draws:,} draws of all levels together.")
        cells.append(_with_suggestions(_noted(level, notes), plan, suggestions))
    if pooled is None:
        return cells, []
    pooled = _with_suggestions(_noted(pooled, sentences.on_pooling(plan, conclusion)), plan, suggestions)
    if all(GRAVEST_FIRST.index(pooled.verdict) < GRAVEST_FIRST.index(level.verdict) for level in levels):
        return [*cells, _noted(pooled, ["No level shows this alone."])], []
    return cells, [pooled]


def _one_verdict(plan: Plan, conclusion: Conclusion, suggestions: Suggestions) -> CellResult:
    """Return the one result of draws whose levels were found from their sums."""
    sweep, (levels, pooled) = conclusion.sweep, _parts(plan, conclusion, suggestions)
    assert sweep and plan.opened
    place = next((place for place, level in enumerate(sweep.levels) if level is sweep.decisive()), None)
    decisive = pooled if place is None else levels[place]
    assert decisive
    finding, notes = f"{decisive.finding} {sentences.each_alone(levels)}", list(decisive.notes)
    if place is not None and decisive.passed:
        notes.append(f"The figures and charts are those of {decisive.scenario}, the level with the weakest bound.")
    elif place is not None:
        finding = f"Where {decisive.scenario}: {finding}"
        if decisive.bias or decisive.mixing:
            notes.append(f"The figures and charts are those of the {decisive.draws:,} draws of that level.")
    has_every_draw = pooled and pooled.draws == plan.opened.draws.count and plan.options.reference is None
    metrics = {metric.name: metric for metric in _averaged_metrics(levels)}
    if pooled and has_every_draw:  # The pooled cell has no task metrics, so those stay as averaged.
        metrics |= {metric.name: metric for metric in pooled.metrics}
    task_notes = [note for level in sweep.levels for note in level.record.measures.task_notes]
    notes += [note for note in dict.fromkeys(task_notes) if note not in notes]
    return replace(
        decisive,
        scenario=plan.scenario.name,
        region=plan.scenario.region.summary(),
        draws=plan.opened.draws.count,
        finding=finding,
        metrics=list(metrics.values()),
        notes=[*notes, *sentences.on_pooling(plan, conclusion)],
        cause=decisive.cause or (pooled.cause if pooled and pooled.verdict == decisive.verdict else None),
        effective_draws=decisive.effective_draws if place is None or decisive.mixing else None,
        replay=plan.replay,
        level=plan.level,
        levels=list(map(_in_brief, levels)),
    )


def _with_suggestions(result: CellResult, plan: Plan, suggestions: Suggestions) -> CellResult:
    """That files disagree is the first thing to know about a fault, and only a note on a pass."""
    files = [suggestions.disagreement] if suggestions.disagreement else []
    if result.passed:
        return replace(result, notes=[*files, *result.notes])
    return replace(result, finding=" ".join([*files, result.finding, *sentences.on_order(result, plan, suggestions)]))


def _averaged_metrics(levels: Sequence[CellResult]) -> list[MetricResult]:
    """Weigh the levels by their draws. Their limits all hold together, so the limits can be averaged too."""
    averaged, weights = [], [cell.draws for cell in levels]
    for name in (metric.name for metric in levels[0].metrics):
        metrics = [metric for cell in levels for metric in cell.metrics if metric.name == name]
        if len(metrics) < len(levels):
            continue
        mean = float(np.average([metric.sampler for metric in metrics], weights=weights))
        result = MetricResult(name=name, sampler=mean, rate=all(metric.rate for metric in metrics))
        gaps = [(gap.estimate, gap.low, gap.high) for metric in metrics if (gap := metric.difference)]
        if len(gaps) == len(levels):
            estimate, low, high = np.average(gaps, 0, weights).tolist()
            result = replace(result, law=mean - estimate, difference=Interval(estimate=estimate, low=low, high=high))
        averaged.append(result)
    return averaged


def _noted(cell: CellResult, notes: list[str]) -> CellResult:
    return replace(cell, notes=[*cell.notes, *notes])


def _in_brief(level: CellResult) -> CellResult:
    """A level within a result keeps only its strongest check, so that results.json stays small."""
    checks = [level.strongest] if level.strongest else []
    return replace(
        level, checks=checks, notes=[], replay="", marginals=[], cdf_differences=[], residuals=None, timeline=None
    )

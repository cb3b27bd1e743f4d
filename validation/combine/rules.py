"""From the results of a plan's cells to those that the user sees."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..advise.bounds import unstated_bound
from ..checks import CHECKS
from ..checks.base import Kind
from ..decision.blind_spots import LEAST_DRAWS
from ..laws.feasibility import IF_SUMS_MAY_VARY, IF_UNITS_DIFFER
from ..plan.saved import Plan
from ..records import Interval, LikelyCause, MetricResult
from ..results import BIASED, FAULTS, CellResult

_MOST_NAMED = 8
_SUSPECT = 0.01  # a p-value of independence
_KINDS = {check.name: check.kind for check in CHECKS}
_SHARED_SEEDS = (
    "The levels seem to be drawn from the same random numbers, as when the seed is set again for each. "
    "So they were judged only one by one."
)


def concluded(plan: Plan, results: Iterator[CellResult], *, is_part: bool = False) -> list[CellResult]:
    """`results` come in the order of the plan's cells."""
    levels = [cell for part in plan.parts for cell in concluded(part, results, is_part=True)]
    whole = next(results) if plan.whole else None
    if whole and plan.whole and plan.whole.options.read.total_value:  # it rules out the --total that these offer
        whole = replace(whole, finding=whole.finding.replace(IF_SUMS_MAY_VARY, "").replace(IF_UNITS_DIFFER, ""))
    share_seeds = plan.independence.share_seeds
    if whole and levels and not share_seeds:
        whole, levels = _by_dependence_within_levels(whole, levels, plan.independence.serial_pvalue)
    if plan.lists_parts:
        cells = _listed(list(map(_answered, levels)), whole, share_seeds)
    else:
        assert whole is not None
        cells = [replace(_one_verdict(plan, whole, levels) if levels else whole, level=plan.level)]
    # A bound is the same for all levels, and shows best in all of them together.
    is_unexplained = whole is not None and not whole.cause and any(cell.verdict == "non-uniform" for cell in cells)
    if is_unexplained and (plan.parts or not is_part) and (cause := unstated_bound(plan)):
        return [_with_cause(cell, cause) for cell in cells]
    return cells


def _by_dependence_within_levels(
    pooled: CellResult, levels: list[CellResult], serial_pvalue: float
) -> tuple[CellResult, list[CellResult]]:
    """Levels that differ look like a drift in all the draws, and a short piece of a chain looks like a bias."""
    if serial_pvalue < _SUSPECT:
        is_shuffled = pooled.truth == "given"  # then it cannot allow for dependence
        if is_shuffled and pooled.mixing:  # nor can it tell what declared chains are worth
            return replace(pooled, verdict="unsupported"), levels
        if is_shuffled or pooled.effective_draws:
            levels = [_unproved(cell) if cell.draws < LEAST_DRAWS else cell for cell in levels]
        return _unproved(pooled) if is_shuffled else pooled, levels
    kinds = {_KINDS.get(check.name) for check in pooled.checks if check.rejected}
    is_drift = pooled.verdict == "dependent" and Kind.DRIFT in kinds and kinds <= {Kind.DRIFT, Kind.CORRELATION}
    if not is_drift or any(cell.verdict == "dependent" for cell in levels):
        return pooled, levels
    drift = next(check for check in pooled.checks if check.rejected and _KINDS[check.name] is Kind.DRIFT)
    return replace(
        pooled,
        verdict="different" if pooled.truth == "given" else "non-uniform",
        finding=f"{drift.finding} Within a level the draws show no dependence, so some levels are biased.",
        checks=[replace(check, about="law") if check is drift else check for check in pooled.checks],
        effective_draws=None,
        thinning=None,
    ), levels


def _unproved(cell: CellResult) -> CellResult:
    if cell.verdict not in BIASED:
        return cell
    finding = f"{cell.finding} But the draws within the levels seem dependent, and that may account for it."
    return replace(cell, verdict="inconclusive", finding=finding, bias=None, cause=None)


def _with_cause(cell: CellResult, cause: LikelyCause) -> CellResult:
    levels = [_with_cause(level, cause) for level in cell.levels]
    return replace(cell, cause=cause, levels=levels) if cell.verdict == "non-uniform" else cell


def _listed(levels: list[CellResult], pooled: CellResult | None, share_seeds: bool) -> list[CellResult]:
    """All levels together are a cell of the results only where they show a fault that no level does."""
    if share_seeds:
        return [_noted(cell, _SHARED_SEEDS) for cell in levels]
    if pooled is None:
        return levels
    if pooled.verdict in FAULTS and not any(cell.verdict in FAULTS for cell in levels):
        return [*levels, _noted(pooled, "No level shows this alone.")]
    if pooled.passed:
        note = f"No fault was found in the {pooled.draws:,} draws of all levels together."
        return [_noted(cell, note) if cell.verdict == "inconclusive" else cell for cell in levels]
    return levels


def _answered(level: CellResult) -> CellResult:
    """A level that could not be judged must keep the run from passing."""
    return replace(level, verdict="inconclusive") if level.verdict == "unsupported" else level


def _one_verdict(plan: Plan, pooled: CellResult, levels: list[CellResult]) -> CellResult:
    assert plan.whole and plan.opened
    share_seeds, has_reference = plan.independence.share_seeds, plan.whole.options.reference is not None
    if not has_reference and pooled.verdict != "infeasible":  # then it is the guess of a level's total that fails
        levels = [replace(cell, verdict="unsupported") if cell.verdict == "infeasible" else cell for cell in levels]
    decisive = _decisive(pooled, levels, has_reference, share_seeds)
    finding, notes = f"{decisive.finding} {_each_alone(levels)}", decisive.notes
    if decisive is not pooled:
        finding = f"Where {decisive.scenario}: {finding}"
        if decisive.bias or decisive.mixing:
            notes = [*notes, f"The figures and charts are those of the {decisive.draws:,} draws of that level."]
    borrows_cause = pooled.verdict == decisive.verdict and not share_seeds
    return replace(
        _answered(decisive),
        scenario=pooled.scenario,
        region=plan.opened.scenario.region.summary(),
        draws=plan.opened.draws.count,
        finding=finding,
        notes=[*notes, *[_SHARED_SEEDS] * share_seeds],
        metrics=_averaged_metrics(levels) if has_reference else pooled.metrics,
        cause=decisive.cause or (pooled.cause if borrows_cause else None),
        effective_draws=decisive.effective_draws if decisive is pooled or decisive.mixing else None,
        replay=plan.whole.replay(plan.opened.draws.count),
        levels=[_without_charts(_answered(cell)) for cell in levels],
    )


def _decisive(pooled: CellResult, levels: list[CellResult], has_reference: bool, share_seeds: bool) -> CellResult:
    """Return the cell whose verdict stands for all."""
    for cell in (pooled, *levels):
        if cell.verdict in ("infeasible", "error"):
            return cell
    together = [] if share_seeds or pooled.verdict == "unsupported" else [pooled]
    dependent = [cell for cell in levels if cell.verdict == "dependent"]
    if dependent and pooled.effective_draws is None:  # then it has not allowed for that
        together = []
    if biased := [cell for cell in (*together, *levels) if cell.verdict in BIASED]:
        return min(biased, key=_least_pvalue)
    if dependent := [cell for cell in together if cell.verdict == "dependent"] + dependent:
        return dependent[0]
    # All draws together make up for a level that is too small, but not for a reference that fails there.
    open_ = [cell for cell in levels if not cell.passed]
    uncompared = [cell for cell in open_ if not cell.checks and not 0 < cell.draws < LEAST_DRAWS and has_reference]
    return [*uncompared, *together, *open_, min(levels, key=lambda cell: cell.draws)][0]


def _averaged_metrics(levels: list[CellResult]) -> list[MetricResult]:
    """Weigh the levels by their draws. Their limits all hold together, so the limits can be averaged too."""
    averaged = []
    for metrics in zip(*(cell.metrics for cell in levels), strict=False):
        gaps = [metric.difference for metric in metrics if metric.difference and metric.name == metrics[0].name]
        if len(gaps) == len(levels):
            rows = [(each.sampler, gap.estimate, gap.low, gap.high) for each, gap in zip(metrics, gaps, strict=True)]
            mean, estimate, low, high = np.average(rows, 0, [cell.draws for cell in levels]).tolist()
            gap, rate = Interval(estimate=estimate, low=low, high=high), all(each.rate for each in metrics)
            averaged.append(replace(metrics[0], sampler=mean, law=mean - estimate, difference=gap, rate=rate))
    return averaged


def _least_pvalue(cell: CellResult) -> float:
    return (cell.strongest and cell.strongest.adjusted_pvalue) or 0.0


def _each_alone(levels: list[CellResult]) -> str:
    told = []
    for verdict in FAULTS:
        if names := [cell.scenario for cell in levels if cell.verdict == verdict]:
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            listed = "; ".join(names[:_MOST_NAMED]).replace("; total = ", ", ")
            shown = "all" if len(names) == len(levels) else listed + more
            told.append(f"{shown} {'is' if len(names) == 1 else 'are'} {verdict}")
    return f"Of {len(levels)} levels, each judged alone, {', and '.join(told) or 'none shows a fault'}."


def _noted(cell: CellResult, note: str) -> CellResult:
    return replace(cell, notes=[*cell.notes, note])


def _without_charts(cell: CellResult) -> CellResult:
    checks = [cell.strongest] if cell.strongest else []
    return replace(cell, checks=checks, notes=[], marginals=[], cdf_differences=[], residuals=None, timeline=None)

"""From the results of a plan's cells to those that the user sees."""

from collections.abc import Iterator
from dataclasses import replace

from ..checks import CHECKS
from ..checks.base import Kind
from ..decision.blind_spots import LEAST_DRAWS
from ..records import LikelyCause
from ..results import BIASED, FAULTS, CellResult
from .bounds import unstated_bound
from .plan import Plan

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
    share_seeds = plan.independence.share_seeds
    if whole and levels and not share_seeds:
        whole, levels = _by_dependence_within_levels(whole, levels, plan.independence.serial_pvalue)
    if plan.lists_parts:
        cells = _listed(levels, whole, share_seeds)
    else:
        assert whole is not None
        cells = [replace(_one_verdict(whole, levels, share_seeds) if levels else whole, level=plan.level)]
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
        return pooled, list(map(_unproved, levels)) if pooled.effective_draws else levels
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
    if cell.verdict not in BIASED or cell.draws >= LEAST_DRAWS:
        return cell
    finding = f"{cell.finding} But the draws within the levels are dependent, and with so few that may account for it."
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


def _one_verdict(pooled: CellResult, levels: list[CellResult], share_seeds: bool) -> CellResult:
    # A level's total may be a guess, so only the draws together can be infeasible.
    is_guess = pooled.verdict != "infeasible"
    levels = [replace(c, verdict="inconclusive") if is_guess and c.verdict == "infeasible" else c for c in levels]
    decisive = _decisive(pooled, levels, share_seeds)
    if decisive is pooled:
        result = replace(pooled, finding=f"{pooled.finding} {_each_alone(levels)}")
    else:
        result = replace(
            decisive,
            scenario=pooled.scenario,
            region=pooled.region,
            draws=pooled.draws,
            metrics=pooled.metrics,
            replay=pooled.replay,
            effective_draws=None,
            finding=f"Where {decisive.scenario} ({decisive.draws:,} draws): {decisive.finding} {_each_alone(levels)}",
            notes=[*decisive.notes, f"The figures and charts are those of {decisive.scenario}."],
        )
    if result.verdict in BIASED and not result.cause:
        result = replace(result, cause=pooled.cause if pooled.verdict == result.verdict and not share_seeds else None)
    result = replace(result, levels=[_without_charts(cell) for cell in levels])
    return _noted(result, _SHARED_SEEDS) if share_seeds else result


def _decisive(pooled: CellResult, levels: list[CellResult], share_seeds: bool) -> CellResult:
    """Return the cell whose verdict stands for all."""
    if pooled.verdict in ("infeasible", "error"):
        return pooled
    counts = [] if share_seeds or pooled.verdict == "unsupported" else [pooled]
    if biased := [cell for cell in levels if cell.verdict in BIASED]:
        return min([cell for cell in counts if cell.verdict in BIASED] + biased, key=_least_pvalue)
    if dependent := [cell for cell in levels if cell.verdict == "dependent"]:
        return pooled if counts and pooled.effective_draws is not None else min(dependent, key=_least_pvalue)
    if counts and pooled.verdict in FAULTS:
        return pooled
    open_ = [cell for cell in levels if cell.verdict == "error" or _is_in_doubt(cell, pooled)]
    passed = sorted((cell for cell in levels if cell.passed), key=lambda cell: cell.draws)
    return [*open_, *counts, *(cell for cell in levels if not cell.passed), *passed][0]


def _is_in_doubt(level: CellResult, pooled: CellResult) -> bool:
    """Whether the draws together cannot make up for a level that has no answer."""
    return pooled.truth == "given" and not level.passed and level.draws >= LEAST_DRAWS and not level.checks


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

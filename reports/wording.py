"""Numbers and sentences that read the same in every kind of report."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ..validation.results import FAULTS, CellResult, Cost, Results, Verdict

GRAVEST_FIRST: tuple[Verdict, ...] = (*FAULTS, "error", "inconclusive", "pass", "unsupported")

_INDEPENDENCE_CHECKS = ("repeats", "serial")
_MOST_LISTED = 12
_LONGEST_ITEM = 240


def counted(count: int, noun: str) -> str:
    """Return, say, "1 draw" or "32,000 draws"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float) -> str:
    """Round to three significant digits, with no exponent at everyday sizes."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e12 else f"{rounded:g}"


def pvalue(value: float) -> str:
    """Round a p-value. Zero means that it underflowed."""
    return "< 1e-300" if value < 1e-300 else f"{value:.2g}"


def _rounded(value: float, digits: int, direction: str) -> float:
    # Twelve digits shed binary noise, which would otherwise push 0.007 up to 0.0071.
    return float(Context(prec=digits, rounding=direction).create_decimal(f"{value:.12g}"))


def by_gravity(cells: Iterable[CellResult]) -> list[CellResult]:
    """Put the gravest verdicts first, and otherwise keep the order."""
    return sorted(cells, key=lambda cell: GRAVEST_FIRST.index(cell.verdict))


def is_anomaly(cell: CellResult) -> bool:
    """Whether a cell keeps the run from passing."""
    return cell.verdict not in ("pass", "unsupported")


def tallies(results: Results) -> dict[str, str]:
    """Count each sampler's verdicts, as in "3 non-uniform, 20 pass"."""
    counts: dict[str, Counter[Verdict]] = {}
    for cell in results.cells:
        counts.setdefault(cell.sampler, Counter())[cell.verdict] += 1
    return {
        sampler: ", ".join(f"{count[verdict]:,} {verdict}" for verdict in GRAVEST_FIRST if count[verdict])
        for sampler, count in counts.items()
    }


def progress(results: Results) -> str:
    """Say how much of an interrupted run is missing."""
    return f"{results.unfinished:,} of {counted(len(results.cells) + results.unfinished, 'cell')} did not finish"


def grounds(cell: CellResult) -> str:
    """Return what follows the verdict in a headline: the draws, and the check that decided a fault."""
    draws = f" after {counted(cell.draws, 'draw')}" if cell.draws else ""
    if cell.verdict not in ("non-uniform", "dependent"):
        return draws
    # Correlation and bias can both be found; cite a check of the kind that the verdict names.
    dependent = cell.verdict == "dependent"
    relevant = [check for check in cell.checks if (check.name in _INDEPENDENCE_CHECKS) == dependent]
    check = replace(cell, checks=relevant).strongest
    if check is None or check.adjusted_pvalue is None:
        return draws
    shown = pvalue(check.adjusted_pvalue)
    return f"{draws} ({check.name}, adjusted p {'' if shown.startswith('<') else '= '}{shown})"


def consequences(cell: CellResult) -> list[str]:
    """Return the sentences that follow the finding: what a pass rules out, or how far to thin."""
    sentences = []
    if cell.verdict == "pass" and (guarantee := cell.guarantee):
        # Round each figure in the direction that weakens the claim.
        bound = _rounded(guarantee.cdf_error, 2, ROUND_CEILING)
        confidence = _rounded(100 * guarantee.confidence, 6, ROUND_FLOOR)
        detectable = _rounded(guarantee.detectable, 2, ROUND_CEILING)
        sentences.append(f"Every marginal CDF is within {bound:g} of the true one, at {confidence:g}% confidence.")
        if detectable < 1:
            sentences.append(f"An error of {detectable:g} would have been caught in at least 90% of runs.")
    if cell.effective_draws is not None:
        sentences.append(f"The draws are worth about {number(cell.effective_draws)} independent ones.")
    if cell.thinning is not None and cell.thinning > 1:
        sentences.append(f"Try keeping one draw in {cell.thinning:,}.")
    return sentences


def effort(cost: Cost) -> list[str]:
    """List the counts per draw that a sampler reported."""
    counts = {"candidates": cost.candidates, "rescales": cost.rescales, "restarts": cost.restarts}
    return [f"{number(count)} {name}" for name, count in counts.items() if count is not None]


def region_facts(region: dict[str, Any]) -> dict[str, list[str]]:
    """Return lines of text for each key of a scenario file, with long lists cut short."""
    if region:
        region = {"lower": 0, **region}  # a default that readers may not know
    facts = {}
    for key in ("n", "total", "names", "lower", "upper", "constraints", "ineq_tolerance", "eq_tolerance"):
        value = region.get(key)
        if isinstance(value, list | tuple):
            if value:
                items = _abbreviated(value)
                facts[key] = items if key == "constraints" else [", ".join(items)]
        elif value is not None and not (key.endswith("tolerance") and value == 0):
            facts[key] = [_item(value)]
    return facts


def _abbreviated(values: Sequence[object]) -> list[str]:
    shown = [_item(value) for value in values[:_MOST_LISTED]]
    return shown if len(values) <= _MOST_LISTED else [*shown, f"… ({len(values):,} in all)"]


def _item(value: object) -> str:
    if value in (None, math.inf, -math.inf):
        return "none"
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _LONGEST_ITEM else f"{text[:_LONGEST_ITEM]}…"

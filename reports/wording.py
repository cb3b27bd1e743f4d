"""Numbers and sentences that read the same in every kind of report."""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ..regions.keys import KEY_TYPES
from ..validation.results import (
    FAULTS,
    GRAVEST_FIRST,
    NEARLY_ALL,
    CellResult,
    CheckResult,
    Cost,
    Guarantee,
    Results,
    Verdict,
)

USELESS_BOUND = 0.5  # on a CDF's error: every CDF is that close to one half

_LEAST_PVALUE = 1e-300
_MOST_LISTED = 12
_LONGEST_ITEM = 240


def counted(count: int, noun: str) -> str:
    """Return, say, "1 draw" or "32,000 draws"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(name: str, length: int) -> str:
    """Cut a long name near its start, since names that are alike tend to differ at the end."""
    start = length // 4
    return name if len(name) <= length else f"{name[:start]}…{name[start + 1 - length :]}"


def number(value: float) -> str:
    """Round to three significant digits, with no exponent at everyday sizes."""
    short = float(f"{value:.3g}")
    return f"{short:,.0f}" if 1000 <= abs(short) < 1e12 else f"{short:g}"


def pvalue(value: float) -> str:
    """Round a p-value. Zero means that it underflowed."""
    return f"< {_LEAST_PVALUE:g}" if value < _LEAST_PVALUE else f"{value:.2g}"


def rounded(value: float, digits: int, direction: str) -> float:
    """Round to significant digits, in one of the directions that `decimal` names."""
    # Twelve digits shed binary noise, which would otherwise push 0.007 up to 0.0071.
    return float(Context(prec=digits, rounding=direction).create_decimal(f"{value:.12g}"))


def by_gravity(cells: Iterable[CellResult]) -> list[CellResult]:
    """Put the gravest verdicts first, and otherwise keep the order."""
    return sorted(cells, key=lambda cell: GRAVEST_FIRST.index(cell.verdict))


def by_strength(checks: Iterable[CheckResult]) -> list[CheckResult]:
    return sorted(checks, key=lambda check: check.adjusted_pvalue or 0.0)


def is_anomaly(cell: CellResult) -> bool:
    """Whether a cell keeps the run from passing."""
    return cell.verdict not in ("pass", "unsupported")


def leading_pools(results: Results) -> list[CellResult]:
    """Return the pooled tests to show first. The levels of a sweep with no fault often bound little alone."""
    return [] if results.verdict in FAULTS else [cell for cell in results.pooled if cell.passed]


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


def coverage(results: Results) -> str:
    """Return what follows a pass that leaves scenarios untested, as in " on only 5 of 37 scenarios; ..."."""
    passed, cells = sum(cell.verdict == "pass" for cell in results.cells), len(results.cells)
    if results.verdict != "pass" or passed == cells:
        return ""
    noun = "scenario" if len({cell.sampler for cell in results.cells}) == 1 else "cell"
    rest = "the other is" if cells - passed == 1 else "the rest are"
    return f" on {'only ' if 2 * passed < cells else ''}{passed:,} of {counted(cells, noun)}; {rest} unsupported"


def grounds(cell: CellResult) -> str:
    """Return what follows the verdict in a headline: the draws, and the check that decided a fault."""
    draws = f" after {counted(cell.draws, 'draw')}" if cell.draws else ""
    if cell.verdict not in ("non-uniform", "different", "dependent"):
        return draws
    # Correlation and bias can both be found; cite a check of the kind that the verdict names.
    dependent = cell.verdict == "dependent"
    relevant = [check for check in cell.checks if (check.about == "independence") == dependent]
    check = replace(cell, checks=relevant).strongest
    if check is None or check.adjusted_pvalue is None:
        return draws
    shown = pvalue(check.adjusted_pvalue)
    return f"{draws} ({check.name}, adjusted p {'' if shown.startswith('<') else '= '}{shown})"


def consequences(cell: CellResult) -> list[str]:
    """Return the sentences that follow the finding: what a pass rules out, or how far to thin."""
    sentences = []
    if cell.verdict == "pass" and (guarantee := cell.guarantee):
        truth = "the reference's" if cell.truth == "given" else "the true one"
        sentences += _ruled_out(guarantee, truth, is_pooled=cell.pooled)
    if cell.mixing:
        sentences.append(mixing(cell))
    elif cell.effective_draws is not None and cell.effective_draws < NEARLY_ALL * min(cell.draws, sys.maxsize):
        sentences.append(f"The draws are worth about {number(cell.effective_draws)} independent ones.")
    if cell.thinning is not None and cell.thinning > 1:
        sentences.append(f"Try keeping one draw in {cell.thinning:,}.")
    return sentences


def right_draws(cell: CellResult) -> str:
    """Return the call that draws what a biased cell should have, if its region has nothing but bounds."""
    keys, total = cell.region, cell.region.get("total", 1)
    has_only_bounds = keys.keys() <= {"n", "names", "total", "lower", "upper", "upper_sum"}
    if cell.verdict != "non-uniform" or not has_only_bounds or not (total == "own" or isinstance(total, int | float)):
        return ""
    arguments = [str(keys.get("n") or "n"), "total" if total == "own" else _item(total)]
    for side in ("lower", "upper"):
        bound = keys.get(side)
        if side in cell.own_bounds or (side == "upper" and "upper_sum" in keys) or isinstance(bound, list | tuple):
            arguments.append(f"{side}={side}")
        elif bound is not None and math.isfinite(bound) and (side, bound) != ("lower", 0):
            arguments.append(f"{side}={_item(bound)}")
    return f"simplexcheck.draw_uniform({', '.join(arguments)})"


def _ruled_out(guarantee: Guarantee, truth: str, *, is_pooled: bool) -> list[str]:
    """Say what a pass bounds. Each figure is rounded in the direction that weakens the claim."""
    confidence = f"at {rounded(100 * guarantee.confidence, 6, ROUND_FLOOR):g}% confidence"
    bound, detectable, stored = (
        rounded(figure, 2, ROUND_CEILING)
        for figure in (guarantee.cdf_error, guarantee.detectable, guarantee.stored_cdf_error or 1)
    )
    sentences = []
    if bound < USELESS_BOUND:
        subject = "Averaged over all the levels, each" if is_pooled else "Every"
        sentences.append(f"{subject} marginal CDF is within {bound:g} of {truth}, {confidence}.")
    if stored < min(bound / 2 if sentences else 1, USELESS_BOUND):
        sentences.append(
            f"As stored{' and averaged over all the levels, each' if is_pooled else ', every'} marginal CDF is within "
            f"{stored:g} of that of right draws that are rounded likewise, {confidence}."
        )
    if sentences and is_pooled:
        sentences.append("A single level may be further off.")
    if detectable < USELESS_BOUND:
        extent = " in that average" if is_pooled else ""
        sentences.append(f"An error of {detectable:g}{extent} would have been caught in at least 90% of runs.")
    return sentences or ["The draws are too few, or too coarsely rounded, to bound the error of every marginal CDF."]


def mixing_figures(cell: CellResult) -> list[str]:
    """Return the effective sample size and R-hat, for a table. The size is rounded down, as a pass takes 100."""
    if not cell.mixing:
        return ["", ""]
    rhat = f"{cell.mixing.rhat:.3f}" if cell.mixing.rhat < 10 else "10 or more"
    return [number(int(cell.effective_draws or 1)), rhat]


def mixing(cell: CellResult) -> str:
    """Return the sentence on declared chains, in the terms of Vehtari and others (2021)."""
    assert cell.mixing
    chains = f" over {cell.mixing.chains:,} chains" if cell.mixing.chains > 1 else ""
    (bulk, rhat), tails = mixing_figures(cell), number(int(cell.mixing.tail_draws))
    size = f"The effective sample size is {bulk} for {cell.mixing.slowest}, the slowest, and {tails} in the tails"
    return f"{size}; R-hat{chains} is {rhat}."


def effort(cost: Cost) -> list[str]:
    """List the counts per draw that a sampler reported."""
    counts = {"candidates": cost.candidates, "rescales": cost.rescales, "restarts": cost.restarts}
    return [f"{number(count)} {name}" for name, count in counts.items() if count is not None]


def region_facts(region: dict[str, Any]) -> dict[str, list[str]]:
    """Return lines of text for each key of a scenario file, with long lists cut short."""
    if region:
        region = {"lower": 0, **region}  # a default that readers may not know
    facts = {}
    for key in KEY_TYPES:
        value = region.get(key)
        if key == "total" and isinstance(value, list | tuple):
            facts[key] = [" to ".join(_abbreviated(value))]
        elif isinstance(value, list | tuple):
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

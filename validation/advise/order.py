"""Whether rejected draws would pass if the order within each vector were disregarded."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...regions import InputError
from ...samplers.vectors import Vectors
from ..decision.judge import Judge
from ..laws.refusals import refuse_unless_judgeable
from ..laws.unordered import positions_differ
from ..plan.cell import Cell
from ..results import CellResult

_ADVICE = (
    "If the order within a vector means nothing, as when tasks are listed by criticality or by core, give "
    "--unordered: with it {} pass."
)


def with_advice_on_order(
    result: CellResult, cell: Cell, head: Vectors, run: Callable[[Cell], CellResult]
) -> CellResult:
    """`run` judges saved draws again. A sampler is not called again, so only its first draws can be tried."""
    assert cell.source
    region, options = cell.scenario.region, replace(cell.options, unordered=True, verdict_only=True)
    # Draws that were listed anew would not have kept to bounds that differ by position.
    uneven = any(len(np.unique(bound)) > 1 for bound in (region.lower, region.upper))
    expected = ("infeasible",) if uneven else ("non-uniform", "different")
    if cell.options.unordered or result.verdict not in expected:
        return result
    if result.cause and result.cause.name != "sorted":  # the flag would hide that mistake
        return result
    far_apart = head[:: math.ceil(2 * result.draws / result.effective_draws)] if result.effective_draws else head
    if not (cell.source.saved or result.draws <= len(head)) or not (uneven or positions_differ(far_apart)):
        return result
    with suppress(InputError):
        refuse_unless_judgeable(region, options, head)
        judge = Judge.for_draws(head, region, options, cell.key)
        first = judge.decide(judge.summarise(head, 0), cell.share).verdict
        if len(head) < result.draws and first in ("pass", "inconclusive"):
            first = run(replace(cell, options=options)).verdict
        if first == "pass":
            which = "they" if cell.source.saved else f"these {len(head):,} draws"
            return replace(result, finding=f"{result.finding} {_ADVICE.format(which)}")
    return result

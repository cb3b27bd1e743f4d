"""A sampler that cannot be told all of a region, and is tried in case it has the rest built in."""

from dataclasses import replace

from ..plan.cell import Cell
from ..results import CellResult


def failed_attempt(cell: Cell, unsupported: CellResult, judged: CellResult) -> CellResult | None:
    """Return the result `unsupported`, with a note, if the draws break a limit that the sampler was not told."""
    sampled = cell.source.sampled if cell.source else None
    if judged.verdict != "infeasible" or not sampled or not sampled.breaks_untold:
        return None
    return replace(unsupported, notes=[f"It was tried in case it was written for this region. {judged.finding}"])


def with_arguments(cell: Cell, result: CellResult) -> CellResult:
    """Unless it passed, add a note of what the sampler was called with."""
    sampled = cell.source.sampled if cell.source else None
    if result.passed or not sampled:
        return result
    return replace(result, notes=[*result.notes, *sampled.argument_notes])

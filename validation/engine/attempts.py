"""A sampler that could not be told all of a region, and was tried in case it was written for it."""

from dataclasses import replace

from ..results import CellResult
from .cell import Cell


def failed_attempt(cell: Cell, unsupported: CellResult, judged: CellResult) -> CellResult | None:
    """Return the result `unsupported`, with a note, if that is what the draws show."""
    if cell.unsupported and judged.verdict in ("infeasible", "error"):
        return replace(unsupported, notes=[f"It was tried in case it was written for this region. {judged.finding}"])
    return None

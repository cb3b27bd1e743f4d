"""A sampler that cannot be told all of a region, and is tried in case it has the rest built in."""

from dataclasses import replace

from ...regions import Region
from ...samplers import Sampler
from ...samplers.base import undeclared, untold_limits
from ..results import CellResult
from .cell import Cell


def worth_trying(sampler: Sampler, region: Region, *, named: bool) -> bool:
    """Return whether to run a sampler on a region, which the user has `named` or else a suite brings."""
    if not sampler.unsupported(region):
        return named or not undeclared(sampler, region)
    untold = untold_limits(sampler, region)
    if named:
        return bool(untold)
    # Generators of multiprocessor task sets are told a total above 1, and cap each task at 1 by themselves.
    return untold == {"upper"} and bool((region.upper == 1).all()) and region.total_range[0] > 1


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

"""Which chain each draw is from, going by a column named chain or by how the draws are nested."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...regions.arrays import Array
from .found import Found
from .names import words
from .table import Column, Job, Table, spans
from .task_fields import task_evidence

# For independent draws, the mean squared steps along two axes have a ratio near 1. The ratio is 1 minus the lag-one
# correlation for the axis along which a chain moves, so this asks for a correlation of over a half.
_CLEARLY_CLOSER = 0.5
_INSPECTED_VALUES = 1 << 18
_LEAST_STEPS = 20  # Fewer lists than this cannot be the steps of a run that is worth judging.
_IN_DOUBT = (
    "the draws are nested as {outer:,} lists of {inner:,}, which may be chains of draws, or steps of {inner:,} chains "
    "as in emcee. Put the chains on the first axis, as np.swapaxes(x, 0, 1) does for emcee. If they are first already, "
    "pass --orientation rows."
)


@lru_cache(maxsize=256)
def names_chains(field: str) -> bool:
    return words(field) in (["chain"], ["chain", "id"], ["walker"])


def chain_column(table: Table) -> int | None:
    return next((column for column, name in enumerate(table.header) if names_chains(name)), None)


def with_outer_index(table: Table, job: Job) -> Table:
    """Take the first column, the outer level of an index without names, as the lists that `pd.concat` joined."""
    if task_evidence(tuple(table.header), job.options.value):
        return table

    def nesting(start: int, stop: int) -> Array:
        keys = table.grid.column(0, max(start - 1, 0), stop)
        return np.append([1] * (start == 0), np.diff(keys) != 0)

    return replace(table, tags=table.tags | {"nesting": nesting})


def with_nested_chains(found: Found, job: Job) -> Found:
    """Replace the tag "nesting", how many lists end before each draw, by "list", the number of the draw's chain."""
    tags = dict(found.tags)
    nesting = tags.pop("nesting", None)
    starts = np.zeros(1) if nesting is None or "chain" in tags else list_starts(nesting, found.count)
    if len(starts) == 1:
        return replace(found, tags=tags)
    outer, inner = len(starts), found.count // len(starts)
    is_an_array = inner > 1 and np.array_equal(starts, np.arange(0, found.count, inner))
    if is_an_array and not job.options.orientation and _are_steps(found, outer, inner, job):
        job.notes.append(f"draws on the first axis and chains on the second, {outer:,} by {inner:,}")
        tags["list"] = lambda start, stop: np.arange(start, stop) % inner
    else:
        tags["list"] = lambda start, stop: np.searchsorted(starts, np.arange(start, stop), "right") - 1
    return replace(found, tags=tags)


def list_starts(nesting: Column, count: int) -> Array:
    """Return the draws that open a list of draws: more lists end before each of them than before some other draw."""
    least = min(nesting(start, stop)[start == 0 :].astype(float).min(initial=np.inf) for start, stop in spans(count, 1))
    later = [start + np.flatnonzero(nesting(start, stop) > least) for start, stop in spans(count, 1)]
    return np.union1d([0], np.concatenate(later)).astype(int)


def _are_steps(found: Found, outer: int, inner: int, job: Job) -> bool:
    """Tell whether the outer lists are plainly the steps of several chains. If they may be, record the doubt."""
    lists = min(outer, max(_INSPECTED_VALUES // (inner * found.n), _LEAST_STEPS))
    length = min(inner, max(_INSPECTED_VALUES // (lists * found.n), 2))
    corner = np.nan_to_num([found.vectors(k * inner, k * inner + length).rows for k in range(lists)])
    across, within = (np.mean(np.diff(corner, axis=axis) ** 2) for axis in (0, 1))
    if outer < _LEAST_STEPS or within < _CLEARLY_CLOSER * across:
        return False
    moves_across = across < _CLEARLY_CLOSER * within
    if moves_across and outer > inner:
        return True
    if moves_across or outer > inner:
        job.chain_doubts.append(_IN_DOUBT.format(outer=outer, inner=inner))
    return False

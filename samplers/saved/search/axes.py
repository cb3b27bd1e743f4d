"""Draws with three axes, saved with the coordinates on another axis than the last."""

from collections.abc import Iterator

import numpy as np

from ....regions.arguments import MAX_COORDINATES
from ..chains import list_starts
from ..gate import Sample
from ..messages import Refusal
from ..table import Job, Table

_TRIED_VECTORS = 50


def other_axes(table: Table, job: Job) -> Iterator[tuple[Sample, Refusal]]:
    """Yield the first vectors along the middle axis and along the first, each with the refusal to give if they fit."""
    grid, depth = table.grid, table.depth or _nested_depth(table)
    if depth < 2 or len(table.numeric_columns()) < grid.width:
        return
    shape, columns = (grid.height // depth, depth, grid.width), range(min(grid.width, _TRIED_VECTORS))
    for axis, name in ((1, "middle"), (0, "first")):
        if not 2 <= shape[axis] <= MAX_COORDINATES or job.n not in (0, shape[axis]):
            continue
        if axis:
            blocks = [range(k * depth, (k + 1) * depth) for k in range(min(shape[0], _TRIED_VECTORS))]
            vectors = np.vstack([grid.block(rows, columns).T for rows in blocks])
        else:
            blocks = [range(k * depth, k * depth + min(depth, _TRIED_VECTORS)) for k in range(shape[0])]
            vectors = np.column_stack([grid.block(rows, columns).ravel() for rows in blocks])
        refusal = Refusal(
            f"the array has shape {shape}, and adds up along its {name} axis",
            f"Save it as (chains, draws, coordinates): np.moveaxis(x, {axis}, -1) puts the coordinates last. "
            "If each draw is a matrix, give its number of entries with --n.",
        )
        yield Sample.of_rows(vectors, job), refusal


def _nested_depth(table: Table) -> int:
    """Return the length of the inner lists, if the table came from nested lists of one length, and otherwise 0."""
    if (nesting := table.tags.get("nesting")) is None:
        return 0
    lengths = np.diff(list_starts(nesting, table.grid.height), append=table.grid.height)
    return int(lengths[0]) if len(lengths) > 1 and not np.ptp(lengths) else 0

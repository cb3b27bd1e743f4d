"""Listing every point of a small lattice."""

import numpy as np

from ..arrays import Array
from .grid import Grid

_MOST_POINTS, _MOST_VALUES = 1 << 16, 1 << 21


def list_offsets(grid: Grid) -> Array | None:
    """Return all the grid's points as columns, or None if there may be too many.

    Offsets are fixed one at a time, the coarsest first, to each value that the rest could still complete.
    """
    rows = grid.all_rows
    most = min(_MOST_POINTS, _MOST_VALUES // max(grid.size, len(rows)))
    order = np.lexsort((grid.widths, -grid.weights))
    reaches = rows.matrix * grid.widths
    rest_low, rest_high = np.minimum(reaches, 0).sum(axis=1), np.maximum(reaches, 0).sum(axis=1)
    noise = 1e-14 * (rest_high - rest_low)
    sums = np.zeros((len(rows), 1))
    choices = []
    for i in order:
        rest_low, rest_high = rest_low - np.minimum(reaches[:, i], 0), rest_high - np.maximum(reaches[:, i], 0)
        named = np.flatnonzero(rows.matrix[:, i])
        limits = np.array([rows.low - rest_high - noise, rows.high - rest_low + noise])[:, named, None]
        ends = (limits - sums[named]) / rows.matrix[named, i, None]
        first = np.maximum(np.ceil(ends.min(axis=0).max(axis=0)), 0)
        last = np.minimum(np.floor(ends.max(axis=0).min(axis=0)), grid.widths[i])
        counts = np.maximum(last - first + 1, 0)
        if counts.sum() > most:
            return None
        parents = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
        values = first[parents] + np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
        sums = sums[:, parents] + rows.matrix[:, i, None] * values
        choices.append((i, parents, values))
    offsets = np.empty((grid.size, sums.shape[1]))
    line = np.arange(sums.shape[1])
    for i, parents, values in reversed(choices):
        offsets[i], line = values[line], parents[line]
    return offsets.compress(grid.holds(offsets), axis=1)

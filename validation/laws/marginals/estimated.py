"""Marginal CDFs that are known only roughly."""

import numpy as np

from ....regions.arrays import Array

# These levels only choose the bins, which draws and partners share. So they bear on power, and not on false alarms.
_EVEN_LEVELS = 64
_TAIL_LEVELS = 4.0 ** -np.arange(4, 7)  # Knots in the tails keep a small, outlying part of the region apart.
_LEAST_BEYOND = 2  # A knot in the tail is used only if so many points of the pilot lie beyond it.


class EstimatedMarginals:
    """Interpolates between quantiles of the pilot. `ends` are each row's least and greatest value, if known."""

    exact = False

    def __init__(self, pilot: Array, rows: Array, ends: tuple[Array, Array] | None = None) -> None:
        values = pilot[rows]
        self.rows = rows
        self.means: Array = values.mean(axis=1)
        tails = _TAIL_LEVELS[pilot.shape[1] * _TAIL_LEVELS >= _LEAST_BEYOND]
        self.levels = np.unique(np.concatenate([np.linspace(0, 1, _EVEN_LEVELS + 1), tails, 1 - tails]))
        self.knots = np.quantile(values, self.levels, axis=1).T
        margin = values.std(axis=1) / _EVEN_LEVELS
        least, most = ends or (self.knots[:, 0] - margin, self.knots[:, -1] + margin)
        self.knots[:, 0], self.knots[:, -1] = np.minimum(least, self.knots[:, 0]), np.maximum(most, self.knots[:, -1])

    def pit(self, columns: Array) -> Array:
        return np.array([np.interp(columns[i], row, self.levels) for i, row in zip(self.rows, self.knots, strict=True)])

    def quantiles(self, row: int, levels: Array) -> Array:
        return np.asarray(np.interp(levels, self.levels, self.knots[row]))


class RoughlyUniform:
    """The marginals of rows that a transform has already made about uniform."""

    exact = False

    def __init__(self, pilot: Array) -> None:
        self.rows: Array = np.arange(len(pilot))
        self.means: Array = pilot.mean(axis=1)

    def pit(self, columns: Array) -> Array:
        return columns

    def quantiles(self, row: int, levels: Array) -> Array:
        return levels

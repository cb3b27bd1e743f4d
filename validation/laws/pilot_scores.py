"""Approximate marginal CDFs, read off pilot points."""

import numpy as np

from ...regions.arrays import Array

_LEVELS = np.linspace(0, 1, 65)


class PilotScores:
    def __init__(self, pilot: Array, live: Array, least: Array, most: Array) -> None:
        """`least` and `most` are the ends of each live row's range."""
        self.live = live
        self.knots = np.quantile(pilot[live], _LEVELS, axis=1).T
        self.knots[:, 0], self.knots[:, -1] = least, most

    def __call__(self, columns: Array) -> Array:
        return np.array([np.interp(columns[i], self.knots[row], _LEVELS) for row, i in enumerate(self.live)])

    def quantiles(self, row: int, levels: Array) -> Array:
        return np.asarray(np.interp(levels, _LEVELS, self.knots[row]))

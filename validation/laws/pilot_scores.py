"""Laws whose marginal CDFs are known only roughly, from their pilot points."""

from functools import cached_property

import numpy as np

from ...regions.arrays import Array
from .base import Law

_EVEN_LEVELS = 64
_TAIL_LEVELS = 4.0 ** -np.arange(4, 7)
_LEAST_BEYOND = 2  # pilot points, for a tail level to be used
_PILOT_SIZES, _PILOT_VALUES, _PILOT_COST = (1024, 10_000), 2**20, 5e7


def pilot_size(n: int, cost: float) -> int:
    """Return how many pilot points to draw, at this cost each."""
    return int(np.clip(min(_PILOT_VALUES / n, _PILOT_COST / cost), *_PILOT_SIZES))


class PilotScored(Law):
    def ends(self) -> tuple[Array, Array]:
        """Return the least and the greatest value of each live row, or a guess at them."""
        values = self.pilot[self.live]
        margin = self.spreads / _EVEN_LEVELS
        return values.min(axis=1) - margin, values.max(axis=1) + margin

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Levels, and each live row's quantiles at them. The tails get more, to set an outlying island apart."""
        tails = _TAIL_LEVELS[self.pilot.shape[1] * _TAIL_LEVELS >= _LEAST_BEYOND]
        levels = np.unique(np.concatenate([np.linspace(0, 1, _EVEN_LEVELS + 1), tails, 1 - tails]))
        knots = np.quantile(self.pilot[self.live], levels, axis=1).T
        least, most = self.ends()
        knots[:, 0], knots[:, -1] = np.minimum(least, knots[:, 0]), np.maximum(most, knots[:, -1])
        return levels, knots

    def scores(self, columns: Array) -> Array:
        levels, knots = self._knots
        return np.array([np.interp(columns[i], row, levels) for i, row in zip(self.live, knots, strict=True)])

    def quantiles(self, row: int, levels: Array) -> Array:
        return np.asarray(np.interp(levels, self._knots[0], self._knots[1][row]))

"""The exact marginals of a region of bounds alone."""

import numpy as np

from ....regions.arrays import Array
from ....regions.solid import Solid
from ..transforms.slack import swap_slack


class BoxMarginals:
    exact = True

    def __init__(self, solid: Solid) -> None:
        assert solid.marginals
        self.solid, self.known, self.rows = solid, solid.marginals, solid.box.free
        self._sum_row = len(self.rows) - 1 if solid.has_slack and self.rows[-1] == solid.n - 1 else None
        centre = solid.box.lower.copy()
        centre[self.rows] = self.known.means
        self.means: Array = swap_slack(solid, centre[:, None])[self.rows, 0]

    def pit(self, columns: Array) -> Array:
        pit = self.known.scores(self.solid.box.offsets(swap_slack(self.solid, columns)))
        if self._sum_row is not None:
            pit[self._sum_row] = 1 - pit[self._sum_row]
        return pit

    def quantiles(self, row: int, levels: Array) -> Array:
        if row == self._sum_row:
            return np.asarray(self.solid.total - self.known.quantiles(self.solid.n - 1, 1 - levels))
        return self.known.quantiles(int(self.rows[row]), levels)

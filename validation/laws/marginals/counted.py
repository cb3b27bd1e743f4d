"""The exact marginals of a lattice of bounds alone with a fixed sum, with each value spread over its step."""

import numpy as np

from ....regions.arrays import Array
from ....regions.lattices.lattice import Lattice


class CountedMarginals:
    exact = True

    def __init__(self, lattice: Lattice, pilot: Array, rows: Array) -> None:
        assert lattice.marginals
        self.steps, self.rows = lattice.steps, rows
        self.means: Array = pilot[rows].mean(axis=1)
        counted = [lattice.marginals[i] for i in rows]
        self._least = [least for least, _ in counted]
        # A last step with no mass takes the values beyond the end.
        distinct = {id(masses): masses for _, masses in counted}  # Coordinates that are alike share a table.
        padded = {key: np.append(masses, 0.0) for key, masses in distinct.items()}
        below = {key: np.minimum(np.cumsum(masses) - masses, 1) for key, masses in padded.items()}
        self._masses = [padded[id(masses)] for _, masses in counted]
        self._below = [below[id(masses)] for _, masses in counted]

    def pit(self, columns: Array) -> Array:
        pit = np.empty((len(self.rows), columns.shape[1]))
        for row, i in enumerate(self.rows):
            places = np.clip(columns[i] / self.steps[i] + (0.5 - self._least[row]), 0, len(self._masses[row]) - 1)
            whole = places.astype(np.intp)
            pit[row] = self._below[row].take(whole) + self._masses[row].take(whole) * (places - whole)
        return np.minimum(pit, 1, out=pit)

    def quantiles(self, row: int, levels: Array) -> Array:
        places = np.interp(levels, self._below[row], np.arange(len(self._below[row])))
        return np.asarray((places + self._least[row] - 0.5) * self.steps[self.rows[row]])

"""Numbers that describe a point, in which the faults of a random number generator take a simple form.

Besides the coordinates there are the *sticks*: each coordinate as a share of itself and all later ones. UUniFast and
other stick-breaking samplers make each stick from one random number, so a flaw in a few of those numbers shows in a few
sticks, however long the vector is.
"""

import numpy as np

from ...regions.arrays import Array
from ..laws.law import Law
from ..statistics.binning import bin_counts
from ..statistics.correlation import spaced
from ..statistics.hashing import row_hashes

COARSE_GENERATOR = 2**15  # values of C's rand() on Windows, whose grid the checks of fine structure overlook
_MOST_COORDINATES, _MOST_STICKS, _MOST_COMPARED = 24, 24, 64  # These limits keep the screening quick.
_STEPS = 1 << 14  # of the table that takes a value to its rank


def least_gaps(uniforms: Array) -> Array:
    """Return the least gap between two numbers of each column, with u and 1 - u taken to be the same."""
    folded = np.sort(np.abs(uniforms.T - 0.5, order="C"), axis=1)
    return np.asarray(np.diff(folded.T.copy(), axis=0).min(axis=0))


class RankedViews:
    """Some coordinates, the first sticks, and the least gap between two sticks, each as its rank in the pilot."""

    def __init__(self, law: Law) -> None:
        tested = spaced(len(law.rows), _MOST_COORDINATES)
        self.rows, self.means = law.rows[tested], law.marginals.means[tested, None]
        self.spreads = law.spreads[tested, None]
        self.stick_rows = law.rows[law.coordinates[: 0 if law.transform.layout.is_relative else None]]
        floors = law.region.lower[self.stick_rows]
        self.floors = np.where(np.isfinite(floors), floors, law.pilot[self.stick_rows].min(axis=1))[:, None]
        sticks = min(len(self.stick_rows) - 1, _MOST_STICKS) if len(self.stick_rows) > 2 else 0
        self.coordinates, self.sticks = range(len(tested)), range(len(tested), len(tested) + sticks)
        self.least_gap = self.sticks.stop  # the number of the last view, which exists if there are sticks
        self.tested_rows: list[int] = [*tested.tolist(), *law.coordinates[:sticks].tolist()]  # that each view is about
        values = self._values(law.pilot)
        self.count = len(values)
        self.lows, highs = np.quantile(values, [0.001, 0.999], axis=1, keepdims=True).astype(np.float32)
        self.scales = _STEPS / np.maximum(highs - self.lows, np.float32(1e-30))
        counts = bin_counts(self._steps(values), _STEPS)
        self.table = ((counts.cumsum(axis=1) - counts) / (values.shape[1] + 1)).astype(np.float32)

    def __call__(self, columns: Array) -> Array:
        """Return a row of ranks, from 0 to under 1, for each view."""
        steps = self._steps(self._values(columns))
        return np.array([ranks.take(row) for ranks, row in zip(self.table, steps, strict=True)])

    def _steps(self, values: Array) -> Array:
        return np.asarray(((values - self.lows) * self.scales).clip(0, _STEPS - 1).astype(np.intp))

    def _values(self, columns: Array) -> Array:
        coordinates = (columns[self.rows] - self.means) / self.spreads
        if not self.sticks:
            return np.asarray(coordinates, np.float32)
        uniforms = self.stick_uniforms(columns)
        # A coarse generator's gaps are multiples of its step. Noise of that width, which depends on the point alone,
        # makes them as smooth as a fine generator's.
        noise = (row_hashes(columns[self.stick_rows[:3]]) / 2.0**64 - 0.5) / COARSE_GENERATOR
        gaps = np.abs(least_gaps(uniforms) + noise)
        return np.vstack([coordinates, uniforms[: len(self.sticks)], gaps], dtype=np.float32)

    def stick_uniforms(self, columns: Array) -> Array:
        """Return the random numbers from which UUniFast would have made the first coordinates of these points."""
        left = np.maximum(columns[self.stick_rows] - self.floors, 1e-300)
        for row in reversed(range(len(left) - 1)):  # This loop is several times as quick as `cumsum` down columns.
            left[row] += left[row + 1]
        powers = np.arange(len(left) - 1, 0, -1, dtype=np.float32)[:_MOST_COMPARED, None]
        return np.asarray((left[1 : len(powers) + 1] / left[: len(powers)]).astype(np.float32) ** powers)

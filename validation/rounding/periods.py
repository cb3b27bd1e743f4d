"""Tasks whose WCET was drawn first, and whose period was worked out from it and rounded to whole ticks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .base import Rounding

# For each direction in which the utilisation moved, the period may have been so many ticks longer, and shorter.
_PERIOD_WAS = {"down": (0.0, 1.0), "up": (1.0, 0.0), "nearest": (0.5, 0.5)}
# A period that was rounded up to one tick could have been any length. To keep its interval finite, a period is taken
# to have been at least this share of the rounded one.
_SHORTEST = 0.5


@dataclass(frozen=True, eq=False)
class PeriodRounding(Rounding):
    """A utilisation is C / T for a whole T. `grid` holds 1 / C, so that ``grid * utilisation`` is 1 / T."""

    def for_block(self, vectors: Vectors) -> PeriodRounding:
        assert vectors.ticks is not None
        with np.errstate(all="ignore"):
            return replace(self, grid=np.nan_to_num(vectors.ticks.T / vectors.columns, posinf=0.0, neginf=0.0))

    def steps(self, columns: Array) -> Array:
        return np.asarray(self.grid * columns**2)

    def intervals(self, columns: Array) -> tuple[Array, Array]:
        longer, shorter = _PERIOD_WAS[self.mode]
        tick = self.grid * columns
        return columns / (1 + longer * tick), columns / np.maximum(1 - shorter * tick, _SHORTEST)

    def apply(self, columns: Array) -> Array:
        cut = {"down": np.ceil, "up": np.floor, "nearest": np.rint}[self.mode]
        with np.errstate(all="ignore"):
            rounded = 1 / (self.grid * np.maximum(cut(1 / (self.grid * columns)), 1))
        return np.where(self.grid * columns > 0, rounded, columns)

    def describe(self) -> str:
        return "WCETs over periods that were rounded to whole ticks"

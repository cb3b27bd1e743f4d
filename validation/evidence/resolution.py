"""How finely the draws show their law."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import CELLS_SHOWN, Batch, CellScores
from .base import Summary

_BINS = 256
_MARGIN = 5  # standard errors of a count
_LEADS = {"down": 0.5, "up": -0.5}


@dataclass
class Resolution(Summary):
    needs_pairs = False
    description: str  # of the rounding, if there is any
    steps: Array  # the coarsest of each coordinate
    largest_cells: Array  # for each live row, the greatest probability of one rounded value
    typical_cells: Array  # and that of a typical draw's
    # Where the values of a live row are evenly spaced: the step (else 0), and one of the values. A cell ends `lead`
    # steps beyond the middle between two values.
    spacing: Array
    origins: Array
    lead: float
    by_rows: bool = False  # whether each draw has digits of its own
    covering: Array | None = None  # for each live row and bin of scores, the measured cells that reach into it
    measured: int = 0

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law, rounding = batch.law, batch.rounding
        nothing = np.zeros(len(law.live))
        if not rounding:
            spacing = nothing if law.spacing is None else law.spacing
            return cls("", np.zeros(len(batch.given)), nothing, nothing, spacing, nothing, 0.0)
        steps = rounding.steps(np.abs(batch.given).max(axis=1, keepdims=True) + 0 * rounding.grid[:1]).max(axis=1)
        cells, spacing, origins = _cells(batch), nothing.copy(), nothing.copy()
        regular = rounding.varies_by == "columns" and not rounding.bits and np.isinf(rounding.digits).all()
        if regular and batch.original is None:
            rows = law.live[law.coordinates]
            spacing[law.coordinates] = np.broadcast_to(rounding.grid[:, 0], len(steps))[rows]
            origins[law.coordinates] = np.broadcast_to(rounding.origin[:, 0], len(steps))[rows]
        return cls(
            description=rounding.describe(),
            steps=steps,
            largest_cells=cells.masses.max(axis=1),
            typical_cells=cells.masses.mean(axis=1),
            spacing=spacing,
            origins=origins,
            lead=_LEADS.get(rounding.mode, 0.0),
            by_rows=rounding.varies_by == "rows",
            covering=_covering(cells),
            measured=cells.low.shape[1],
        )

    def absorb(self, later: Self) -> None:
        self.largest_cells = np.maximum(self.largest_cells, later.largest_cells)
        if self.covering is not None:
            self.covering, self.measured = self.covering + later.covering, self.measured + later.measured
        if len(later.steps) == len(self.steps):
            self.steps = np.maximum(self.steps, later.steps)

    @property
    def hidden(self) -> float:
        """How far a marginal CDF could be off within the cells, where the draws cannot show it.

        At any value that is the share of the draws whose cell holds it. Where steps differ, few have the largest.
        """
        largest = float(self.largest_cells.max())
        if self.covering is None:
            return largest
        most = float(self.covering.max())
        return min(largest, (most**0.5 + _MARGIN / 2) ** 2 / self.measured)


def _cells(batch: Batch) -> CellScores:
    assert batch.rounding
    if batch.paired.cells:
        return batch.paired.cells
    law, shown = batch.law, slice(CELLS_SHOWN)
    low, high = (law.scores(law.lift(ends)) for ends in batch.rounding.among(shown).cells(batch.given[:, shown]))
    derived = np.setdiff1d(np.arange(len(low)), law.coordinates)
    high[derived] = low[derived]
    return CellScores(low, high, np.abs(high - low))


def _covering(cells: CellScores) -> Array:
    rows = len(cells.low)
    first, last = np.clip(np.sort([cells.low, cells.high], axis=0) * _BINS, 0, _BINS - 1).astype(np.intp)
    offsets = (_BINS + 1) * np.arange(rows)[:, None]
    begin, end = (np.bincount((bins + offsets).ravel(), minlength=rows * (_BINS + 1)) for bins in (first, last + 1))
    return np.asarray((begin - end).reshape(rows, -1).cumsum(axis=1)[:, :_BINS])

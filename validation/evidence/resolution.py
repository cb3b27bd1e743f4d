"""How finely the draws show their law."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch
from .base import Summary

_SHOWN = 512  # draws of a block whose cells are measured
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

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law, rounding = batch.law, batch.rounding
        nothing = np.zeros(len(law.live))
        if not rounding:
            spacing = nothing if law.spacing is None else law.spacing
            return cls("", np.zeros(len(batch.given)), nothing, nothing, spacing, nothing, 0.0)
        steps = rounding.steps(np.abs(batch.given).max(axis=1, keepdims=True) + 0 * rounding.grid[:1]).max(axis=1)
        masses, spacing, origins = _cell_masses(batch), nothing.copy(), nothing.copy()
        regular = rounding.varies_by == "columns" and not rounding.bits and np.isinf(rounding.digits).all()
        if regular and batch.original is None:
            rows = law.live[law.coordinates]
            spacing[law.coordinates] = np.broadcast_to(rounding.grid[:, 0], len(steps))[rows]
            origins[law.coordinates] = np.broadcast_to(rounding.origin[:, 0], len(steps))[rows]
        return cls(
            description=rounding.describe(),
            steps=steps,
            largest_cells=masses.max(axis=1),
            typical_cells=masses.mean(axis=1),
            spacing=spacing,
            origins=origins,
            lead=_LEADS.get(rounding.mode, 0.0),
            by_rows=rounding.varies_by == "rows",
        )

    def absorb(self, later: Self) -> None:
        self.largest_cells = np.maximum(self.largest_cells, later.largest_cells)
        if len(later.steps) == len(self.steps):
            self.steps = np.maximum(self.steps, later.steps)

    @property
    def hidden(self) -> float:
        """How far a marginal CDF could be off within one cell, where the draws cannot show it."""
        return float(self.largest_cells.max())


def _cell_masses(batch: Batch) -> Array:
    assert batch.rounding
    if batch.paired.cell_masses is not None:
        return batch.paired.cell_masses
    law = batch.law
    low, high = (
        law.scores(law.lift(ends)) for ends in batch.rounding.among(slice(_SHOWN)).cells(batch.given[:, :_SHOWN])
    )
    masses = np.zeros_like(low)
    masses[law.coordinates] = np.abs(high - low)[law.coordinates]
    return masses

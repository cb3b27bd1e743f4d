"""Histograms of the probability integral transform (PIT)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.binning import bin_counts, moves, unit_bins
from .base import Summary

DECILES = 10


def grid_size(law: Law) -> int:
    """Return a multiple of 100, as fine as memory allows."""
    return 100 * int(np.clip(1600 // len(law.rows), 10, 200))


@dataclass
class PitGrid(Summary):
    """Counts of each tested row's PIT on a fine grid. Those of the partners stand in for exact marginals."""

    draws: Array
    partners: Array | None

    @classmethod
    def of(cls, batch: Batch) -> Self:
        size = grid_size(batch.law)
        draws = bin_counts(unit_bins(batch.compared_pit, size), size)
        return cls(draws, None if batch.law.marginals.exact else bin_counts(unit_bins(batch.partner_pit, size), size))

    def shares(self, bins: int | None = None, row: int | None = None) -> tuple[Array, Array]:
        """Return the observed and expected shares of each tested row, or of one, on the grid or in fewer bins."""
        rows = slice(None) if row is None else slice(row, row + 1)
        shape = len(self.draws[rows]), bins or self.draws.shape[1], -1
        count = self.draws[0].sum()
        observed = self.draws[rows].reshape(shape).sum(axis=2) / count
        if self.partners is None:
            return observed, np.full(observed.shape, 1 / observed.shape[1])
        return observed, self.partners[rows].reshape(shape).sum(axis=2) / count

    def cdf_gaps(self) -> Array:
        observed, expected = self.shares()
        return np.asarray(np.abs(np.cumsum(observed - expected, axis=1)))


@dataclass
class DecileMoves(Summary):
    """For each tested row, the pairs with the draw in decile i and the partner in decile j."""

    tables: Array

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if batch.law.marginals.exact:
            return None
        return cls(moves(unit_bins(batch.paired_pit, DECILES), unit_bins(batch.partner_pit, DECILES), DECILES))

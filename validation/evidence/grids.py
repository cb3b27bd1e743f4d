"""Histograms of the scores."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch, Law
from ..statistics.binning import bin_counts, moves, score_bins
from .base import Summary

DECILES = 10


def grid_size(law: Law) -> int:
    """Return a multiple of 100, as fine as memory allows."""
    return 100 * int(np.clip(1600 // len(law.live), 10, 200))


@dataclass
class ScoreGrid(Summary):
    """Counts of each live row's scores on a fine grid. Those of the partners stand in for exact scores."""

    draws: Array
    partners: Array | None

    @classmethod
    def of(cls, batch: Batch) -> Self:
        size = grid_size(batch.law)
        draws = bin_counts(score_bins(batch.compared_scores, size), size)
        return cls(draws, None if batch.law.exact_scores else bin_counts(score_bins(batch.partner_scores, size), size))

    def shares(self, bins: int | None = None, row: int | None = None) -> tuple[Array, Array]:
        """Return the observed and expected shares of each live row, or of one, on the grid or in fewer bins."""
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
    """For each live row, the pairs with the draw in decile i and the partner in decile j."""

    tables: Array

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if batch.law.exact_scores:
            return None
        return cls(moves(score_bins(batch.paired_scores, DECILES), score_bins(batch.partner_scores, DECILES), DECILES))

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

    needs_pairs = False
    draws: Array
    partners: Array | None

    @classmethod
    def of(cls, batch: Batch) -> Self:
        size = grid_size(batch.law)

        def counted(pit: Array) -> Array:
            if batch.present is None:
                return bin_counts(unit_bins(pit, size), size)
            return bin_counts(np.where(batch.present, unit_bins(pit, size), size), size + 1)[:, :size]

        return cls(counted(batch.pit), None if batch.law.marginals.exact else counted(batch.second_sample_pit))

    @property
    def counts(self) -> tuple[Array, Array]:
        """The size of each row's two samples. Exact marginals are as good as an infinite one."""
        own = np.maximum(self.draws.sum(axis=1), 1).astype(float)
        return own, np.full(len(own), np.inf) if self.partners is None else np.maximum(self.partners.sum(axis=1), 1.0)

    def effective_counts(self, time: float = 1.0) -> Array:
        """For each row, the independent draws whose own noise is that of the difference between the samples.

        Of the first sample, `time` draws are worth one.
        """
        own, other = self.counts
        return np.asarray(1 / (time / own + 1 / other))

    @property
    def coarseness(self) -> Array:
        """For each row, the greatest probability of a bin, by which a CDF can stray between grid points."""
        if self.partners is None:
            return np.full(len(self.draws), 1 / self.draws.shape[1])
        return np.asarray(self.partners.max(axis=1) / self.counts[1])

    def shares(self, bins: int | None = None, row: int | None = None) -> tuple[Array, Array]:
        """Return the observed and expected shares of each tested row, or of one, on the grid or in fewer bins."""
        rows = slice(None) if row is None else slice(row, row + 1)

        def grouped(counts: Array) -> Array:
            sums = counts[rows].reshape(len(counts[rows]), bins or counts.shape[1], -1).sum(axis=2)
            return np.asarray(sums / np.maximum(sums.sum(axis=1, keepdims=True), 1))

        observed = grouped(self.draws)
        return observed, np.full(observed.shape, 1 / observed.shape[1]) if self.partners is None else grouped(
            self.partners
        )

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

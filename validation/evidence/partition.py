"""Counts in bins that cover the whole region, which is halved again and again along each axis in turn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.binning import moves, unit_bins
from ..statistics.correlation import spaced
from .base import Summary


class _CubeBins:
    """Halves of the unit cube, so that every bin has the same known probability."""

    depth = 12

    def __init__(self, to_cube: Callable[[Array], Array], axes: int) -> None:
        self.to_cube = to_cube
        # Bits of the axes are interleaved, so that dropping the last ones merges neighbouring bins.
        self.codes: list[Array] = []
        for axis in range(axes):
            places = np.arange(self.depth - 1 - axis, -1, -axes)[::-1]
            positions = np.arange(2 ** len(places))
            self.codes.append(np.sum([((positions >> bit) & 1) << place for bit, place in enumerate(places)], axis=0))

    def __call__(self, columns: Array) -> Array:
        axes = zip(self.codes, self.to_cube(columns), strict=True)
        return np.asarray(sum(codes.take(unit_bins(axis, len(codes))) for codes, axis in axes))

    def tally(self, batch: Batch) -> Array:
        return np.bincount(self(batch.draws), minlength=2**self.depth)


class _MedianBins:
    """Cuts at the pilot's medians, whose probabilities the partners supply."""

    depth = 8

    def __init__(self, pilot: Array, rows: Array) -> None:
        self.cuts: list[tuple[int, Array]] = []
        for level, axis in enumerate(np.resize(rows[spaced(len(rows), self.depth)], self.depth)):
            bins = self(pilot)
            groups = [pilot[axis, bins == node] for node in range(2**level)]
            self.cuts.append((axis, np.array([np.median(group) if len(group) else np.inf for group in groups])))

    def __call__(self, columns: Array) -> Array:
        bins = np.zeros(columns.shape[1], np.intp)
        for axis, medians in self.cuts:
            bins = 2 * bins + (columns[axis] > medians.take(bins))
        return bins

    def tally(self, batch: Batch) -> Array:
        return np.asarray(moves(self(batch.paired_draws)[None], self(batch.partners)[None], 2**self.depth)[0])


def partition_of(law: Law) -> _CubeBins | _MedianBins:
    to_cube = law.support.to_cube
    return _CubeBins(to_cube, law.support.dimension) if to_cube else _MedianBins(law.pilot, law.rows)


@dataclass
class PartitionCounts(Summary):
    """The draws in each of equally likely bins, or else the pairs with the draw in bin i and the partner in bin j."""

    counts: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        return cls(batch.law.design(partition_of).tally(batch))

    def at_depth(self, depth: int) -> Array:
        """Return the counts in the bins that so many halvings make."""
        axes = self.counts.ndim
        grouped = self.counts.reshape((2**depth, len(self.counts) >> depth) * axes)
        return np.asarray(grouped.sum(axis=tuple(range(1, 2 * axes, 2))))

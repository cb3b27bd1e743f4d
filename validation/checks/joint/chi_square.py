"""Chi-square on bins that cover the whole region.

The region is halved again and again, along each axis in turn. With exact conditional distributions the halves
are those of the unit cube, and every bin has a known probability. Otherwise they are cut at the pilot's
medians, and the draws are compared with their partners.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.base import Batch, Law
from ...statistics import tails
from ...statistics.binning import moves, residuals, score_bins
from ...statistics.correlation import spaced
from ..base import Check, Outcome
from ..wording import extent, shares

_EXACT_DEPTH, _PAIRED_DEPTH = 12, 8
_ONE_BIN = 0.25  # the share of alpha for the emptiest and the fullest bin


class _CubeBins:
    depth = _EXACT_DEPTH

    def __init__(self, law: Law) -> None:
        self.law = law
        axes = law.dimension
        # Bits of the axes are interleaved, so that dropping the last ones merges neighbouring bins.
        self.codes: list[Array] = []
        for axis in range(axes):
            places = np.arange(self.depth - 1 - axis, -1, -axes)[::-1]
            positions = np.arange(2 ** len(places))
            self.codes.append(np.sum([((positions >> bit) & 1) << place for bit, place in enumerate(places)], axis=0))

    def __call__(self, columns: Array) -> Array:
        assert self.law.to_cube
        cube = self.law.to_cube(columns)
        return np.asarray(
            sum(codes.take(score_bins(axis, len(codes))) for codes, axis in zip(self.codes, cube, strict=True))
        )


class _MedianBins:
    depth = _PAIRED_DEPTH

    def __init__(self, law: Law) -> None:
        self.cuts: list[tuple[int, Array]] = []
        for level, axis in enumerate(np.resize(law.live[spaced(len(law.live), self.depth)], self.depth)):
            bins = self(law.pilot)
            groups = [law.pilot[axis, bins == node] for node in range(2**level)]
            self.cuts.append((axis, np.array([np.median(group) if len(group) else np.inf for group in groups])))

    def __call__(self, columns: Array) -> Array:
        bins = np.zeros(columns.shape[1], np.intp)
        for axis, medians in self.cuts:
            bins = 2 * bins + (columns[axis] > medians.take(bins))
        return bins


def _bins(law: Law) -> _CubeBins | _MedianBins:
    return _CubeBins(law) if law.to_cube else _MedianBins(law)


def _pilot_bins(law: Law) -> Array:
    return law.design(_bins)(law.pilot)


@dataclass
class CellCounts(Summary):
    """The draws in each cell of the cube, or else the pairs with the draw in cell i and the partner in cell j."""

    cells: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        bins = batch.law.design(_bins)
        if batch.law.to_cube:
            return cls(np.bincount(bins(batch.draws), minlength=2**bins.depth))
        return cls(moves(bins(batch.paired_draws)[None], bins(batch.partners)[None], 2**bins.depth)[0])


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    cells, full = evidence[CellCounts].cells, law.design(_bins).depth
    count = int(cells.sum())
    finest = min(full, (count // tails.LEAST_EXPECTED).bit_length() - 1)
    if finest < 2:
        return f"it needs {4 * tails.LEAST_EXPECTED} draws"
    tests = []
    for depth in range(finest, min(finest, 3) - 1, -3):
        if cells.ndim == 1:
            observed = cells.reshape(2**depth, -1).sum(axis=1)
            expected = np.full(len(observed), count / len(observed))
            statistic, pvalue = tails.equal_bins(observed)
            # The sum over all bins would dilute one empty or crowded bin.
            extreme = tails.binomial(np.array([observed.min(), observed.max()]), count, 1 / len(observed)).min()
            pvalue = np.minimum(pvalue / (1 - _ONE_BIN), extreme * len(observed) / _ONE_BIN)
        else:
            table = cells.reshape(2**depth, 2 ** (full - depth), 2**depth, -1).sum(axis=(1, 3))
            observed, expected = table.sum(axis=1), table.sum(axis=0)
            statistic, pvalue = tails.paired_bins(table)
        tests.append((float(pvalue), depth, float(statistic), observed / count, expected / count))
    _, depth, worst_statistic, observed, expected = min(tests, key=lambda test: test[:2])
    worst = int(np.argmax(np.abs(residuals(observed, expected))))
    # A bin is no box in the user's coordinates, so the pilot points nearest to it in the tree place it.
    distance = (law.design(_pilot_bins) >> (full - depth)) ^ worst
    inside = law.pilot[:, distance <= np.partition(distance, 1)[1]]
    share = shares(law, observed[worst], expected[worst], exact=cells.ndim == 1)
    finding = f"Of {2**depth:,} cells, the one around {extent(law, inside)} is hit {share}"
    return Outcome(worst_statistic, tails.least([test[0] for test in tests]), finding)


CHECK = Check("chi-square", 0.055, judge, (CellCounts,))

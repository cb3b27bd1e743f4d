"""Sums of the features over equal stretches of the sequence, which grow with it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..statistics.correlation import chunk_sums, spaced
from .base import Summary
from .features import followed
from .kept import halvings

_MOST_STRETCHES = 128
_CHUNK = 8  # draws, and the shortest stretch
MOST_JOINT = 16  # tested rows whose covariances are kept
_MOST_MULTIPLIED = 4096  # draws of a block, for those


@dataclass
class Stretches(Summary):
    needs_pairs = False
    length: int  # of a stretch, in draws
    first: int  # the number of the first stretch that is here
    counts: Array  # by stretch: the draws that could be used
    sums: Array  # by feature and stretch
    squares: Array  # by feature
    compared: Array  # the same three for the draws that were compared with the law, less what right ones give
    excess: Array
    excess_squares: Array
    products: Array  # of the PIT of `MOST_JOINT` rows and a row of ones, over some of the draws
    height: int

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        series, excess = batch.shared(followed)
        if not series.size:
            return None
        length = max(1 << halvings(batch.stop, _MOST_STRETCHES), _CHUNK)
        first = batch.start // length
        size = (batch.stop - 1) // length - first + 1
        # Draws that the law dropped are taken to have been spread evenly.
        numbers = batch.start + np.arange(0, series.shape[1], _CHUNK) * batch.given.shape[1] // series.shape[1]
        totals = _by_stretch(series, numbers // length - first, size)
        excess_totals = totals if excess is series else _by_stretch(excess, numbers // length - first, size)
        height = len(batch.law.rows)
        some = series[spaced(height, MOST_JOINT), :_MOST_MULTIPLIED]
        some = np.vstack([some, np.ones(some.shape[1])])
        return cls(length, first, *totals, *excess_totals, some @ some.T, height)

    def absorb(self, later: Self) -> None:
        size = later.first + len(later.counts)
        merged = (self.first + np.arange(len(self.counts))) * self.length // later.length
        gather = (merged[:, None] == np.arange(size)).astype(float)
        for name in ("counts", "sums", "compared", "excess"):
            total = getattr(self, name) @ gather
            total[..., later.first :] += getattr(later, name)
            setattr(self, name, total)
        self.length, self.first = later.length, 0
        self.squares, self.excess_squares = self.squares + later.squares, self.excess_squares + later.excess_squares
        self.products = self.products + later.products

    @property
    def variances(self) -> Array:
        """Of each feature, from draw to draw."""
        count = self.counts.sum()
        return np.asarray(np.maximum(self.squares / count - (self.sums.sum(axis=1) / count) ** 2, 0))

    def whitened(self) -> Array:
        """Return the sums of combinations of the PIT that have unit variance and no correlation."""
        means = self.products[-1, :-1] / self.products[-1, -1]
        variances, axes = np.linalg.eigh(self.products[:-1, :-1] / self.products[-1, -1] - np.outer(means, means))
        telling = variances > 0.05 * variances.max()  # the fixed sum makes some combinations nearly constant
        return np.asarray(
            (axes[:, telling] / np.sqrt(variances[telling])).T @ self.sums[spaced(self.height, MOST_JOINT)]
        )


def _by_stretch(values: Array, stretches: Array, size: int) -> tuple[Array, Array, Array]:
    """Return counts, sums and sums of squares, given the stretch of each chunk."""
    sums = chunk_sums(values, _CHUNK)
    stretches = stretches[: sums.shape[1]]
    sizes = np.minimum(values.shape[1] - _CHUNK * np.arange(len(stretches)), _CHUNK)
    totals = np.zeros((len(values), size))
    starts = np.flatnonzero(np.diff(stretches, prepend=-1))
    if len(starts):
        totals[:, stretches[starts]] = np.add.reduceat(sums, starts, axis=1, dtype=float)
    return np.bincount(stretches, sizes, size), totals, np.vecdot(values, values).astype(float)

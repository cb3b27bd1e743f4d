"""How often the same draw, or the same run of draws, came."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..statistics.hashing import window_hashes
from .base import Summary
from .kept import halvings

_MOST_HASHES = 1 << 16


def _tally(hashes: Array, count: int, copies: Array | None = None) -> Array:
    """Return the distinct hashes that are kept among `count` draws, above how often each occurred."""
    kept = hashes <= np.uint64((2**64 - 1) >> halvings(count, _MOST_HASHES))
    if copies is None:
        distinct, totals = np.unique(hashes[kept], return_counts=True)
    else:
        distinct, index = np.unique(hashes[kept], return_inverse=True)
        totals = np.bincount(index, copies[kept].astype(float), len(distinct))
    return np.stack([distinct, totals.astype(np.uint64)])


@dataclass
class HashTallies(Summary):
    """Hashes above their counts. Only the lowest are kept, which keeps all copies of a draw or none."""

    needs_pairs = False
    rows: Array
    windows: Array
    count: int  # of the draws so far

    @classmethod
    def of(cls, batch: Batch) -> Self:
        hashes = batch.hashes
        return cls(_tally(hashes, batch.stop), _tally(window_hashes(hashes), batch.stop), batch.stop)

    def absorb(self, later: Self) -> None:
        self.count = later.count
        self.rows, self.windows = self._joined(self.rows, later.rows), self._joined(self.windows, later.windows)

    def _joined(self, first: Array, second: Array) -> Array:
        both = np.hstack([first, second])
        return _tally(both[0], self.count, both[1]) if both.shape[1] > 2 * _MOST_HASHES else both

    @property
    def share(self) -> float:
        """The share of all hashes that is kept."""
        return 0.5 ** halvings(self.count, _MOST_HASHES)

    def copies(self, tally: Array) -> Array:
        """Return how often each kept hash of `rows` or of `windows` occurred."""
        return np.asarray(_tally(tally[0], self.count, tally[1])[1].astype(np.int64))

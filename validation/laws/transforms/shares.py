"""Rows for each draw's shares of its own total, which show differences in shape that varying totals would hide."""

from dataclasses import dataclass, replace

import numpy as np

from ....regions.arrays import Array
from ..pairs import Pairs
from .base import Layout

_NAMES = (
    "the largest share",
    "the smallest share",
    "the sum of the squared shares",
    "the first share",
    "the last share",
)


@dataclass(frozen=True)
class WithShares:
    n: int  # So many first rows are the coordinates.

    def layout(self, before: Layout) -> Layout:
        return replace(before, names=(*before.names, *_NAMES))

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        return Pairs(self._extended(pairs.draws), self._extended(pairs.partners))

    def undo(self, columns: Array) -> Array:
        return columns[: -len(_NAMES)]

    def _extended(self, columns: Array) -> Array:
        shares = columns[: self.n] / np.maximum(np.abs(columns[: self.n]).sum(axis=0), np.finfo(float).tiny)
        return np.vstack([columns, shares.max(axis=0), shares.min(axis=0), (shares**2).sum(axis=0), shares[[0, -1]]])

"""Noise that makes a discrete law continuous, so that the checks need not know of ties."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ..pairs import Pairs
from .base import Layout

_TIE_BREAK = 1e-6  # of a spread: enough to hide the last bits of arithmetic, and too little to hide a fault


@dataclass(frozen=True, eq=False)
class LatticeJitter:
    """Spreads each value evenly over the step around it, which loses nothing."""

    steps: Array  # of each row

    def layout(self, before: Layout) -> Layout:
        return replace(before, spacing=self.steps)

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        partners, draws = self.undo(pairs.partners), self.undo(pairs.draws)
        if rng:
            partners += self.steps[:, None] * (rng.random(partners.shape) - 0.5)
            draws += self.steps[:, None] * (rng.random(draws.shape) - 0.5)
        return Pairs(draws, partners)

    def undo(self, columns: Array) -> Array:
        return np.asarray(np.rint(columns / self.steps[:, None]) * self.steps[:, None])


@dataclass(frozen=True, eq=False)
class TieBreaking:
    """Breaks ties at random, in a law that may have any."""

    sizes: Array  # of each row's noise

    @classmethod
    def for_columns(cls, columns: Array) -> Self:
        spreads = np.maximum(columns.std(axis=1), _TIE_BREAK * np.abs(columns).max(axis=1))
        return cls(_TIE_BREAK * np.where(spreads > 0, spreads, 1.0) + 1e-13 * np.abs(columns).max())

    def layout(self, before: Layout) -> Layout:
        return before

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        if not rng:
            return pairs
        draws, partners = (
            each + self.sizes[:, None] * rng.random(each.shape) for each in (pairs.draws, pairs.partners)
        )
        return Pairs(draws, partners)

    def undo(self, columns: Array) -> Array:
        return columns

"""Noise that makes a discrete law continuous, so that the checks need not know of ties."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ..pairs import Pairs
from .base import Layout

# Noise of this share of a spread hides the last bits of arithmetic, and is far too small to hide a fault.
_TIE_BREAK = 1e-6


@dataclass(frozen=True, eq=False)
class LatticeJitter:
    """Spreads each value evenly over the step around it, which loses nothing."""

    steps: Array  # There is one for each row.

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
    """Breaks ties at random, since the law of a user's reference may have atoms."""

    sizes: Array  # Each row gets uniform noise of this width.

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

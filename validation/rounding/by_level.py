"""The rounding of pooled levels that were not all rounded alike: each draw keeps that of its own level."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .base import Rounding


@dataclass(frozen=True, eq=False)
class RoundingByLevel(Rounding):
    roundings: tuple[Rounding | None, ...] = ()  # `Vectors.levels` gives each draw its place among these.
    block: Vectors | None = None

    def for_block(self, vectors: Vectors) -> RoundingByLevel:
        return replace(self, block=vectors, grid=np.zeros((1, len(vectors))))

    def among(self, chosen: Array | slice) -> RoundingByLevel:
        assert self.block is not None
        return self.for_block(self.block[chosen])

    def to_nearest(self) -> RoundingByLevel:
        return replace(self, roundings=tuple(each and each.to_nearest() for each in self.roundings))

    def steps(self, columns: Array) -> Array:
        return self._by_level(columns, np.zeros(columns.shape), lambda rounding, own: rounding.steps(own))

    def apply(self, columns: Array) -> Array:
        return self._by_level(columns, columns.copy(), lambda rounding, own: rounding.apply(own))

    def intervals(self, columns: Array) -> tuple[Array, Array]:
        low, high = self._by_level(columns, np.stack([columns, columns]), lambda rounding, own: rounding.intervals(own))
        return low, high

    def reach(self, columns: Array) -> tuple[Array, Array]:
        low, high = self._by_level(columns, np.stack([columns, columns]), lambda rounding, own: rounding.reach(own))
        return low, high

    def _by_level(self, columns: Array, answers: Array, answer: Callable[[Rounding, Array], object]) -> Array:
        """Fill in each level's answers. `answers` starts as what is right for values that were not rounded."""
        assert self.block is not None and self.block.levels is not None
        for level in np.unique(self.block.levels):
            if rounding := self.roundings[int(level)]:
                chosen = np.flatnonzero(self.block.levels == level)
                # A level of short vectors has a format for each of its own columns, and none for the padding.
                rows = slice(len(rounding.grid)) if len(rounding.grid) > 1 else slice(None)
                answers[..., rows, chosen] = answer(rounding.for_block(self.block[chosen]), columns[rows, chosen])
        return answers

    def describe(self) -> str:
        ways = dict.fromkeys(rounding.describe() if rounding else "not rounded" for rounding in self.roundings)
        return " or ".join(ways) + (", depending on the level" if len(ways) > 1 else "")

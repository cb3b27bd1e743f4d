"""Draws that are kept whole, up to a bounded number."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch
from .base import Summary

_MOST_DRAWS, _MOST_VALUES = 1 << 16, 1 << 22


def halvings(count: int, most: int) -> int:
    """Return how often `count` must be halved to be at most `most`."""
    return max(-(-count // most) - 1, 0).bit_length()


@dataclass
class Subsample(Summary):
    """Every `stride`-th draw, as it came."""

    needs_pairs = False
    columns: Array
    stride: int

    @classmethod
    def of(cls, batch: Batch) -> Self:
        stride = 1 << halvings(batch.stop, min(_MOST_DRAWS, _MOST_VALUES // len(batch.given)))
        return cls(batch.given[:, -batch.start % stride :: stride].copy(), stride)

    def absorb(self, later: Self) -> None:
        self.columns = np.hstack([self.columns[:, :: later.stride // self.stride], later.columns])
        self.stride = later.stride


@dataclass
class FirstPairs(Summary):
    needs_pairs = False
    draws: Array
    partners: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        room = max(min(_MOST_DRAWS, _MOST_VALUES // len(batch.draws)) // 2 - batch.start, 0)
        return cls(batch.paired_draws[:, :room].copy(), batch.partners[:, :room].copy())

    def absorb(self, later: Self) -> None:
        if later.draws.size:
            self.draws, self.partners = np.hstack([self.draws, later.draws]), np.hstack([self.partners, later.partners])


@dataclass
class Resolution(Summary):
    """How the draws were rounded."""

    needs_pairs = False
    steps: Array  # the coarsest of each row
    description: str

    @classmethod
    def of(cls, batch: Batch) -> Self:
        if not batch.rounding:
            return cls(np.zeros(len(batch.given)), "")
        largest = np.abs(batch.given).max(axis=1, keepdims=True)
        return cls(batch.rounding.steps(largest)[:, 0], batch.rounding.describe())

    def absorb(self, later: Self) -> None:
        self.steps, self.description = np.maximum(self.steps, later.steps), self.description or later.description

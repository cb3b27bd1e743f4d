"""Draws that are kept whole, up to a bounded number."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.partners.reference import references_of
from ..statistics.hashing import scattered
from .base import Summary

_MOST_DRAWS, _MOST_VALUES, _LEAST_DRAWS = 1 << 15, 1 << 20, 1 << 10


def most_kept(height: int) -> int:
    return max(min(_MOST_DRAWS, _MOST_VALUES // height), _LEAST_DRAWS)


def halvings(count: int, most: int) -> int:
    """Return how often `count` must be halved to be at most `most`."""
    return max(-(-count // most) - 1, 0).bit_length()


def _joined(first: Array, second: Array) -> Array:
    """Put columns side by side. Those of draws whose lengths differ are padded."""
    if not second.size:
        return first
    if len(first) == len(second):
        return np.hstack([first, second])
    height = max(len(first), len(second))
    return np.hstack([np.pad(part, ((0, height - len(part)), (0, 0))) for part in (first, second)])


@dataclass
class FirstDraws(Summary):
    """The first draws as they came."""

    needs_pairs = False
    columns: Array
    hashes: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        room = max(most_kept(len(batch.draws)) - batch.start, 0)
        return cls(batch.given[:, :room].copy(), batch.hashes[:room].copy())

    def absorb(self, later: Self) -> None:
        self.columns, self.hashes = _joined(self.columns, later.columns), np.append(self.hashes, later.hashes)


@dataclass
class FirstPairs(Summary):
    needs_pairs = False
    draws: Array
    partners: Array
    references: Array | None  # the partners as they came, if the user supplied them
    # Those of two independent samples that have no counterpart in the other.
    more_draws: Array
    more_partners: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        room, pairs = max(most_kept(len(batch.draws)) - batch.start, 0), batch.pairs
        first = slice(min(room, pairs))
        references = None if batch.vectors.partners is None else references_of(batch.vectors).columns[:, first].copy()
        more = slice(pairs, 0 if batch.law.marginals.exact else room)
        unpaired = (each[:, more].copy() for each in (batch.draws, batch.working.partners))
        return cls(batch.draws[:, first].copy(), batch.partners[:, first].copy(), references, *unpaired)

    def absorb(self, later: Self) -> None:
        self.draws, self.partners = _joined(self.draws, later.draws), _joined(self.partners, later.partners)
        self.more_draws = _joined(self.more_draws, later.more_draws)
        self.more_partners = _joined(self.more_partners, later.more_partners)[:, : most_kept(len(self.draws))]
        if self.references is not None and later.references is not None:
            self.references = _joined(self.references, later.references)


@dataclass
class Subsample(Summary):
    """Compared draws from all of the run. They are taken at random, since a fixed stride aliases with quasi-random
    sequences: those are kept whose numbers hash lowest.
    """

    draws: Array
    partners: Array | None  # with exact marginals, they can be drawn when wanted
    numbers: Array
    hashes: Array  # of the draws as they came
    halved: int  # how often the share that is kept has been halved

    @classmethod
    def of(cls, batch: Batch) -> Self:
        halved = halvings(batch.stop, most_kept(len(batch.draws)))
        numbers = batch.start + np.arange(batch.compared_pit.shape[1])
        kept = np.flatnonzero(_is_kept(numbers, halved))
        partners = None if batch.law.marginals.exact else batch.partners[:, kept]
        return cls(batch.draws[:, kept], partners, numbers[kept], batch.hashes[kept], halved)

    def absorb(self, later: Self) -> None:
        kept: Array | slice = _is_kept(self.numbers, later.halved) if later.halved > self.halved else slice(None)
        self.draws, self.halved = np.hstack([self.draws[:, kept], later.draws]), later.halved
        self.numbers, self.hashes = (
            np.append(self.numbers[kept], later.numbers),
            np.append(self.hashes[kept], later.hashes),
        )
        if self.partners is not None and later.partners is not None:
            self.partners = np.hstack([self.partners[:, kept], later.partners])


def _is_kept(numbers: Array, halved: int) -> Array:
    return np.asarray(scattered(numbers) <= np.uint64((2**64 - 1) >> halved))

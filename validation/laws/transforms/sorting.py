"""Vectors that were sorted after they were drawn: each is compared with a sorted partner."""

from dataclasses import replace

import numpy as np

from ....regions.arrays import Array
from ..pairs import Pairs
from .base import Layout


class Sorting:
    """Sorts after rounding is allowed for. That is right whether the user sorted or rounded first."""

    def layout(self, before: Layout) -> Layout:
        inner = (f"coordinate {k} in rising order" for k in range(2, len(before.names)))
        return replace(before, names=("the smallest coordinate", *inner, "the largest coordinate"), is_sorted=True)

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        lengths = pairs.regions.lengths if pairs.regions else None
        return Pairs(in_order(pairs.draws, lengths), in_order(pairs.partners, lengths), pairs.regions)

    def undo(self, columns: Array) -> Array:
        return columns


def in_order(columns: Array, lengths: Array | None = None) -> Array:
    """Sort each column, and leave alone what pads it beyond its length."""
    if lengths is None:
        return np.sort(columns, axis=0)
    padding = np.arange(len(columns))[:, None] >= lengths
    return np.where(padding, columns, np.sort(np.where(padding, np.inf, columns), axis=0))

"""A row for the sum, where that may vary. In its place a `Solid` has the slack: its largest total less the sum."""

from dataclasses import replace

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from ....regions.solid import Solid
from ..pairs import Pairs
from .base import Layout


def sum_varies(region: Region) -> bool:
    least, most = region.total_range
    return least < most


def swap_slack(solid: Solid, columns: Array) -> Array:
    """Turn working columns into the solid's, or back."""
    return np.vstack([columns[:-1], solid.total - columns[-1]]) if solid.has_slack else columns


class WithSum:
    def layout(self, before: Layout) -> Layout:
        return replace(before, names=(*before.names, "the sum"))

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        draws, partners = (np.vstack([points, points.sum(axis=0)]) for points in (pairs.draws, pairs.partners))
        return Pairs(draws, partners)

    def undo(self, columns: Array) -> Array:
        return columns[:-1]

"""Counts in ever thinner layers. A point's *depth* is about the share of the law that lies deeper still, and layer k
holds the depths under ``4**-k`` that are in no later layer.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from .base import Summary

END_LAYERS, FIRST_END_LAYER = 16, 3


def layers_of(depths: Array, layers: int) -> Array:
    exponents = np.frexp(np.clip(depths, 4.0**-layers, 0.5))[1]
    return np.asarray(np.minimum(-exponents // 2, layers - 1))


def at_least_as_deep(counts: Array) -> Array:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


@dataclass
class EndLayers(Summary):
    """The draws in each layer at each row's lower end, then at each upper end. A layer holds at most its depth."""

    counts: Array
    exact: bool  # whether it holds just its depth

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if (masses := _end_masses(batch)) is None:
            return None
        height, count = masses.shape
        outer = 4.0**-FIRST_END_LAYER
        places = np.flatnonzero((masses < outer) | (masses > 1 - outer))
        near = masses.take(places)
        end = places // count + height * (near > 0.5)
        bins = end * END_LAYERS + layers_of(np.minimum(near, 1 - near), END_LAYERS)
        counts = np.bincount(bins, minlength=2 * height * END_LAYERS)
        return cls(counts.reshape(-1, END_LAYERS), batch.law.marginals.exact)

    def absorb(self, later: Self) -> None:
        self.counts = self.counts + later.counts


def _end_masses(batch: Batch) -> Array | None:
    """Return, like the PIT, values whose distance from 0 or 1 is at least the mass beyond them, if that is known."""
    law = batch.law
    if law.marginals.exact:
        return batch.pit
    if law.support.convex_ends is None or batch.rounding:
        return None
    # A slab holds at most the dimension times its share of the width of a convex region.
    per_length = law.support.dimension / np.ptp(law.pilot[law.rows], axis=1, keepdims=True)
    (least, most), values = law.support.convex_ends, batch.draws[law.rows]
    below, above = ((gap * per_length).clip(0, 0.5) for gap in (values - least[:, None], most[:, None] - values))
    return np.asarray(np.where(below < above, below, 1 - above))

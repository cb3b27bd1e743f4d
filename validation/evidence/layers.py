"""Counts in ever thinner layers. A point's *depth* is about the share of the law that lies deeper still, and layer k
holds the depths under ``4**-k`` that are in no later layer.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch
from .base import Summary

END_LAYERS, FIRST_END_LAYER = 16, 3


def layers_of(depths: Array, layers: int) -> Array:
    exponents = np.frexp(np.clip(depths, 4.0**-layers, 0.5))[1]
    return np.asarray(np.minimum(-exponents // 2, layers - 1))


def at_least_as_deep(counts: Array) -> Array:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


@dataclass
class EndLayers(Summary):
    """The draws in each layer at each live row's lower end, then at each upper end. A layer holds at most its depth."""

    counts: Array

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if (masses := batch.law.end_masses(batch)) is None:
            return None
        live, count = masses.shape
        outer = 4.0**-FIRST_END_LAYER
        places = np.flatnonzero((masses < outer) | (masses > 1 - outer))
        near = masses.take(places)
        end = places // count + live * (near > 0.5)
        bins = end * END_LAYERS + layers_of(np.minimum(near, 1 - near), END_LAYERS)
        return cls(np.bincount(bins, minlength=2 * live * END_LAYERS).reshape(-1, END_LAYERS))

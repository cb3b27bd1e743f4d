"""Counts in ever smaller balls around the centre, in standardised coordinates."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.binning import moves
from .base import Summary
from .layers import layers_of

HALVINGS, _PAIRED_LAYERS = 40, 16
NEAR = 1 / 4  # the share of the pilot whose distance sets the scale of the layers


def _squared_distances(law: Law, columns: Array) -> Array:
    tested = columns if len(law.rows) == len(columns) else columns[law.rows]
    gaps = tested - law.marginals.means[:, None]
    return np.asarray(law.spreads**-2.0 @ np.square(gaps, out=gaps))


def near_square(law: Law) -> float:
    return float(np.quantile(_squared_distances(law, law.pilot), NEAR))


def _depths(law: Law, squares: Array, scale: float) -> Array:
    """Return the volume of the ball through each point, over that of the ball whose squared radius is `scale`."""
    return np.asarray(np.minimum(squares / scale, 2 ** (8 / law.support.dimension)) ** (law.support.dimension / 2))


@dataclass
class Balls(Summary):
    paired: Array  # the pairs with the draw in layer i and the partner in layer j
    halved: Array | None  # the draws in the flat ball, by how often its volume can be halved and still hold them

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law = batch.law
        own = _squared_distances(law, batch.draws if law.support.flat_radius else batch.paired_draws)
        both = own[: batch.pairs], _squared_distances(law, batch.partners)
        near = law.design(near_square)
        own_layers, other_layers = (layers_of(NEAR * _depths(law, each, near), _PAIRED_LAYERS) for each in both)
        paired = moves(own_layers[None], other_layers[None], _PAIRED_LAYERS)[0]
        if not law.support.flat_radius:
            return cls(paired, None)
        depths = _depths(law, own[own < law.support.flat_radius**2], law.support.flat_radius**2)
        halvings = np.clip(-np.frexp(np.maximum(depths, 2.0**-HALVINGS))[1], 0, HALVINGS - 1)
        return cls(paired, np.bincount(halvings, minlength=HALVINGS))

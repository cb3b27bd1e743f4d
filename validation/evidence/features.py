"""A few numbers for each draw, whose averages over stretches of time show drift, dependence and bias."""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.correlation import spaced

_MOST_BENT = 8  # tested rows whose spread is followed on its own
_LEAST_PIT = 1e-4  # keeps one draw from deciding an average of logarithms
# What each average over the tested rows says when it is low, and when it is high.
POOLED = (
    ("the coordinates are at lower percentiles", "the coordinates are at higher percentiles"),
    ("the coordinates are less spread out", "the coordinates are more spread out"),
    ("the coordinates come nearer to their lower ends", "the coordinates keep further from their lower ends"),
    ("the later coordinates are lower than the earlier", "the later coordinates are higher than the earlier"),
)


class Features:
    """Each tested row's PIT, the square of some, and the `POOLED`. All have mean 0 if the PIT is uniform."""

    def __init__(self, law: Law) -> None:
        self.height = len(law.rows)
        self.bent = spaced(self.height, _MOST_BENT)
        self.weights = np.array([np.ones(self.height), np.linspace(-1, 1, self.height)], np.float32) / self.height**0.5
        self.pooled = slice(-len(POOLED), None)
        self.rows = [*range(self.height), *self.bent.tolist()]  # the tested row of each feature that has one
        self.directions = [(f"{name} is lower", f"{name} is higher") for name in law.names]
        self.directions += [
            (f"{law.names[i]} is less spread out", f"{law.names[i]} is more spread out") for i in self.bent
        ]
        self.directions += POOLED

    def __call__(self, pit: Array) -> Array:
        values = np.empty((self.height + len(self.bent) + len(POOLED), pit.shape[1]), np.float32)
        first, bent, pooled = values[: self.height], values[self.height : -len(POOLED)], values[self.pooled]
        np.maximum(pit, _LEAST_PIT, out=first)
        pooled[2] = self.weights[0] @ np.log(first, out=first) + (1 - _LEAST_PIT) * self.height**0.5
        np.subtract(pit, 0.5, out=first)
        first *= 12**0.5
        pooled[[0, 3]] = self.weights @ first
        pooled[1] = (np.einsum("ij,ij->j", first, first) - self.height) * (1.25 / self.height) ** 0.5
        np.square(first[self.bent], out=bent)
        bent -= 1
        bent *= 1.25**0.5
        return values


class Followed(NamedTuple):
    series: Array  # features of every draw. Over right draws they are independent and alike.
    excess: Array  # those of the compared draws, less what right draws give


def followed(batch: Batch) -> Followed:
    law = batch.law
    features = law.design(Features)
    own = features(batch.pit)
    if law.marginals.exact:
        return Followed(own, own)
    excess = own[:, : batch.pairs] - features(batch.partner_pit)
    # Where the law changes from draw to draw, only the sign of a difference from the partner is the same for all.
    return Followed(np.sign(excess) if law.transform.layout.is_relative else own, excess)


def series_scale(law: Law) -> tuple[Array, Array]:
    """Return roughly the mean of each feature in `Followed.series`, and its standard deviation, as columns."""
    pilot = law.design(Features)(law.marginals.pit(law.pilot[:, -1024:]))
    if law.transform.layout.is_relative:  # signs are whole numbers already, and a scan counts quarters of this
        return np.zeros_like(pilot[:, :1]), np.full_like(pilot[:, :1], 4)
    return pilot.mean(axis=1, keepdims=True), pilot.std(axis=1, keepdims=True)

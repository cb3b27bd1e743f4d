"""A few numbers for each draw, whose averages over stretches of time show drift, dependence and bias."""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch, Law
from ..statistics.correlation import spaced

_MOST_BENT = 8  # live rows whose spread is followed on its own
_LEAST_SCORE = 1e-4  # keeps one draw from deciding an average of logarithms
# What each average over the live rows says when it is low, and when it is high.
POOLED = (
    ("the coordinates are at lower percentiles", "the coordinates are at higher percentiles"),
    ("the coordinates are less spread out", "the coordinates are more spread out"),
    ("the coordinates come nearer to their lower ends", "the coordinates keep further from their lower ends"),
    ("the later coordinates are lower than the earlier", "the later coordinates are higher than the earlier"),
)


class Features:
    """Each live row's score, the square of some, and the `POOLED`. All have mean 0 if the scores are uniform."""

    def __init__(self, law: Law) -> None:
        self.live = len(law.live)
        self.bent = spaced(self.live, _MOST_BENT)
        self.weights = np.array([np.ones(self.live), np.linspace(-1, 1, self.live)], np.float32) / self.live**0.5
        self.pooled = slice(-len(POOLED), None)
        self.rows = [*range(self.live), *self.bent.tolist()]  # the live row of each feature that has one
        self.directions = [(f"{name} is lower", f"{name} is higher") for name in law.names]
        self.directions += [
            (f"{law.names[i]} is less spread out", f"{law.names[i]} is more spread out") for i in self.bent
        ]
        self.directions += POOLED

    def __call__(self, scores: Array) -> Array:
        values = np.empty((self.live + len(self.bent) + len(POOLED), scores.shape[1]), np.float32)
        first, bent, pooled = values[: self.live], values[self.live : -len(POOLED)], values[self.pooled]
        np.maximum(scores, _LEAST_SCORE, out=first)
        pooled[2] = self.weights[0] @ np.log(first, out=first) + (1 - _LEAST_SCORE) * self.live**0.5
        np.subtract(scores, 0.5, out=first)
        first *= 12**0.5
        pooled[[0, 3]] = self.weights @ first
        pooled[1] = (np.einsum("ij,ij->j", first, first) - self.live) * (1.25 / self.live) ** 0.5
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
    own = features(batch.scores)
    if law.exact_scores:
        return Followed(own, own)
    excess = own[:, : batch.pairs] - features(batch.partner_scores)
    # Where the law changes from draw to draw, only the sign of a difference from the partner is the same for all.
    return Followed(own if law.alike else np.sign(excess), excess)

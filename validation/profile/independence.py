"""Dependence that no single level shows: random numbers that levels share, and a correlation within them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ..decision.rule import SUSPECT
from ..statistics.correlation import standard_ranks
from .clusters import LEAST_IN_A_LEVEL
from .shared_seeds import share_a_seed

_MOST_DRAWS, _MOST_COORDINATES = 256, 8  # This much of each level shows the correlations that bear on short levels.


@dataclass(frozen=True)
class Independence:
    share_a_seed: bool = False
    seem_serial: bool = False  # Within the levels, each draw seems to resemble the one before.

    @classmethod
    def of(cls, levels: Sequence[SavedDraws], lower: Array) -> "Independence":
        """`lower` are the region's lower bounds."""
        samples = [draws for draws in levels if draws.count >= LEAST_IN_A_LEVEL]
        if len(samples) < 2:
            return cls()
        is_shared = share_a_seed(samples, lower)
        # Levels from one seed repeat each other's chance correlations, so they are worth only one level.
        return cls(is_shared, _serial_pvalue(samples, copies=len(samples) if is_shared else 1) < SUSPECT)

    def __or__(self, other: "Independence") -> "Independence":
        return Independence(self.share_a_seed or other.share_a_seed, self.seem_serial or other.seem_serial)


def _serial_pvalue(levels: Sequence[SavedDraws], copies: int) -> float:
    """Add up the serial rank statistics of the levels (Wald and Wolfowitz, 1943). Each has the mean -1."""
    rng, width = np.random.default_rng(0), min(_MOST_COORDINATES, *(draws.shortest for draws in levels))
    ranks = [standard_ranks(draws.rows(0, _MOST_DRAWS)[:, :width].T, rng) for draws in levels]
    sums = sum(np.vecdot(each[:, 1:], each[:, :-1]) + 1 for each in ranks)
    z = np.abs(sums) / (copies * sum(each.shape[1] - 1 for each in ranks)) ** 0.5
    return float(min(len(z) * math.erfc(z.max() / 2**0.5), 1))

"""UUniFast (Bini and Buttazzo, 2005) with the discard step of Davis and Burns (2011)."""

import numpy as np

from ...regions.arrays import Array
from ..limits import BOUNDS_ONLY
from .rejection import Rejection


class UUniFast(Rejection):
    """UUniFast, discarding vectors that break a bound."""

    takes = BOUNDS_ONLY

    def candidates(self, n: int, count: int, rng: np.random.Generator) -> Array:
        # The share that is passed on to the last k coordinates is distributed as the largest of k uniforms.
        remaining = np.ones((n + 1, count))
        remaining[1:n] = np.cumprod(rng.random((n - 1, count)) ** (1 / np.arange(n - 1, 0, -1))[:, None], axis=0)
        remaining[n] = 0
        return remaining[:-1] - remaining[1:]

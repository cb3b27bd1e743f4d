"""Products of each draw's PIT with those of later draws.

It is centred on its own mean, so that independent draws give 0 whether or not they are uniform.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.correlation import every_lag
from .base import Summary
from .features import followed
from .kept import FirstPairs

BLOCK_LAGS = 1024  # longer ones are looked for among the first draws
_MOST_DRAWS = 1 << 12  # of a block, that are followed to every lag
_UNIFORM_KURTOSIS = 1.8


def first_series(first: FirstPairs, law: Law) -> Array:
    """Return a series of the first draws that are independent and alike if the draws are right."""
    pit = law.marginals.pit(first.draws)
    return np.sign(pit - law.marginals.pit(first.partners)) if law.transform.layout.is_relative else pit


@dataclass
class LagProducts(Summary):
    needs_pairs = False
    next_draw: Array  # by tested row: the products at lag 1, their variance, and the squares
    pooled: Array  # by lag: the products summed over rows, and their variance
    by_row: Array
    followed_draws: int
    moments: Array  # by tested row: the sum of the fourth powers, and what it is for uniform values of that variance

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        pit = batch.shared(followed).series[: len(batch.law.rows)]
        if not (count := pit.shape[1]):
            return None
        centred = pit - pit.mean(axis=1, keepdims=True)
        squares = np.vecdot(centred, centred).astype(float)
        first = np.vecdot(centred[:, 1:], centred[:, :-1]) + squares / count
        by_row, pooled = every_lag(pit[:, :_MOST_DRAWS], BLOCK_LAGS)
        squared = np.square(centred, out=centred)
        moments = np.stack([np.vecdot(squared, squared), _UNIFORM_KURTOSIS * squares**2 / count])
        return cls(np.stack([first, squares**2 / count, squares]), pooled, by_row, min(count, _MOST_DRAWS), moments)

    @property
    def sparseness(self) -> Array:
        """Each row's kurtosis over the uniform's. A sum of its values is as far from normal as one of so many times
        fewer terms. It is large where the PIT is stuck at 0 or 1 in all but a few draws, as beyond a poor pilot.
        """
        return np.asarray(np.maximum(self.moments[0] / np.maximum(self.moments[1], 1e-300), 1))

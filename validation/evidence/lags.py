"""Products of each draw's scores with those of later draws.

Scores are centred on their own mean, so that independent draws give 0 whether or not they are uniform.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch, Law
from ..statistics.correlation import every_lag
from .base import Summary
from .features import followed
from .kept import FirstPairs

BLOCK_LAGS = 1024  # longer ones are looked for among the first draws
_MOST_DRAWS = 1 << 12  # of a block, that are followed to every lag


def first_series(first: FirstPairs, law: Law) -> Array:
    """Return scores of the first draws that are independent and alike if the draws are right."""
    return law.scores(first.draws) if law.alike else np.sign(law.scores(first.draws) - law.scores(first.partners))


@dataclass
class LagProducts(Summary):
    needs_pairs = False
    next_draw: Array  # by live row: the products at lag 1, their variance, and the squares
    pooled: Array  # by lag: the products summed over rows, and their variance
    by_row: Array
    followed_draws: int

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        scores = batch.shared(followed).series[: len(batch.law.live)]
        if not (count := scores.shape[1]):
            return None
        centred = scores - scores.mean(axis=1, keepdims=True)
        squares = np.vecdot(centred, centred).astype(float)
        first = np.vecdot(centred[:, 1:], centred[:, :-1]) + squares / count
        by_row, pooled = every_lag(scores[:, :_MOST_DRAWS], BLOCK_LAGS)
        return cls(np.stack([first, squares**2 / count, squares]), pooled, by_row, min(count, _MOST_DRAWS))

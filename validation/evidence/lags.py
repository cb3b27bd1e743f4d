"""Products of each draw's scores with those of later draws.

Scores are centred on their own mean, so that independent draws give 0 whether or not they are uniform.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.base import Batch
from ..statistics.correlation import centred, every_lag
from .base import Summary

BLOCK_LAGS = 1024  # longer ones are looked for among the kept draws
_MOST_DRAWS = 1 << 14  # of a block, that are followed to every lag


@dataclass
class LagProducts(Summary):
    next_draw: Array  # by live row: the products at lag 1, their variance, and the squares
    pooled: Array  # by lag: the products summed over rows, and their variance
    by_row: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        every, count = centred(batch.scores), batch.scores.shape[1]
        squares = np.einsum("ij,ij->i", every, every)
        first = np.einsum("ij,ij->i", every[:, 1:], every[:, :-1]) + squares / count
        by_row, pooled = every_lag(batch.scores[:, :_MOST_DRAWS], BLOCK_LAGS)
        return cls(np.stack([first, squares**2 / count, squares]), pooled, by_row)

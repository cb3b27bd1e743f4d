"""Whether levels were drawn from the same random numbers, as when the seed is set again for each."""

from collections.abc import Sequence

import numpy as np

from .levels import Part
from .shown import LEAST_IN_A_LEVEL

_MOST_COMPARED = 128  # draws of each level
_CLEAR = 6.5  # Fisher's z, in standard errors: among 500 independent levels, one run in 100,000 has such a pair


def share_random_numbers(parts: Sequence[Part]) -> bool:
    """Go by Spearman's correlation of the first coordinates of two levels, draw for draw."""
    samples = [part.opened.draws for part in parts if part.opened.draws.count >= LEAST_IN_A_LEVEL]
    if len(samples) < 2:
        return False
    count = min(_MOST_COMPARED, *(draws.count for draws in samples))
    firsts = np.array([draws.rows(0, count)[:, 0] for draws in samples])
    # Ties go in a random order, or two levels with many would seem to rise together.
    ranks = np.lexsort((np.random.default_rng(0).random(firsts.shape), firsts)).argsort()
    largest = np.triu(np.asarray(np.corrcoef(ranks)), 1).max()
    return bool(largest > np.tanh(_CLEAR * (1.06 / (count - 3)) ** 0.5))

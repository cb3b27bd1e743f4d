"""Dependence that no single level shows: random numbers that levels share, and a correlation within them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from .clusters import LEAST_IN_A_LEVEL

_MOST_COMPARED = 256  # draws of each level
_MOST_FOLLOWED = 8  # coordinates
_CLEAR = 6.5  # Fisher's z, in standard errors: among 500 independent levels, one run in 100,000 has such a pair


@dataclass(frozen=True)
class Independence:
    share_seeds: bool = False  # as when the seed is set again for each level
    serial_pvalue: float = 1.0  # of the correlation from one draw to the next of the same level

    @classmethod
    def of(cls, levels: Sequence[SavedDraws]) -> "Independence":
        rng = np.random.default_rng(0)
        samples = [draws for draws in levels if draws.count >= LEAST_IN_A_LEVEL]
        if len(samples) < 2:
            return cls()
        width = min(_MOST_FOLLOWED, *(draws.shortest for draws in samples))
        firsts = [draws.rows(0, _MOST_COMPARED)[:, :width].T for draws in samples]
        count = min(len(columns[0]) for columns in firsts)
        leading = _ranks(np.array([columns[0, :count] for columns in firsts]), rng)
        return cls(_rise_together(leading), _serial_pvalue([_ranks(columns, rng) for columns in firsts]))


def _ranks(rows: Array, rng: np.random.Generator) -> Array:
    """Return ranks with mean 0 and variance 1. Ties go in a random order, or they would seem to be a trend."""
    count = rows.shape[1]
    ranks = np.lexsort((rng.random(rows.shape), rows)).argsort()
    return np.asarray((ranks - (count - 1) / 2) / ((count**2 - 1) / 12) ** 0.5)


def _rise_together(ranks: Array) -> bool:
    """Go by Spearman's correlation of any two levels, draw for draw (Fieller, Hartley and Pearson, 1957)."""
    count = ranks.shape[1]
    # Unrelated chains rise together by chance more than independent draws do (Bartlett, 1935).
    serial = min(np.vecdot(ranks[:, 1:], ranks[:, :-1]).mean() ** 2 / count**2, 0.999)
    variance = 1.06 / (count - 3) * (1 + serial) / (1 - serial)
    return bool(np.triu(ranks @ ranks.T / count, 1).max() > np.tanh(_CLEAR * variance**0.5))


def _serial_pvalue(levels: list[Array]) -> float:
    """Add up the serial rank statistics of the levels (Wald and Wolfowitz, 1943). Each has the mean -1."""
    sums = sum(np.vecdot(ranks[:, 1:], ranks[:, :-1]) + 1 for ranks in levels)
    z = np.abs(sums) / sum(ranks.shape[1] - 1 for ranks in levels) ** 0.5
    return float(min(len(z) * math.erfc(z.max() / 2**0.5), 1))

"""A test of cross-correlation at short lags (Bartlett, 1946), as arises when a random number is used twice.

The statistic is the clearest rank correlation between one coordinate of a draw and another of the next few.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.features import followed
from ...evidence.lags import LagProducts
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import peak
from ...statistics.correlation import centred
from ..base import Check, Kind, Outcome

_LAG_WEIGHTS = np.array([0.8, 0.1, 0.1])  # of lags 1, 2, ...
_MOST_AT_EACH_END = 64  # tested rows: the end of one draw and the start of the next are made one after the other
_MOST_VALUES = 1 << 17  # of a block
_LEAST_DRAWS = 50


def _rows(law: Law) -> Array:
    every = np.arange(len(law.rows))
    return np.union1d(every[:_MOST_AT_EACH_END], every[-_MOST_AT_EACH_END:])


@dataclass
class CrossProducts(Summary):
    needs_pairs = False
    products: Array  # by lag, earlier row and later row
    variances: Array
    scales: Array  # what a correlation of 1 would give
    count: int

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        rows = batch.law.design(_rows)
        pit = batch.shared(followed).series[rows, : _MOST_VALUES // len(rows)]
        if (count := pit.shape[1]) <= len(_LAG_WEIGHTS):
            return None
        pit = centred(pit)
        covariances = (pit @ pit.T).astype(float) / count
        # Centring makes the products negative on average, by the covariance.
        products = [pit[:, :-lag] @ pit[:, lag:].T + covariances for lag in range(1, len(_LAG_WEIGHTS) + 1)]
        variances = np.outer(np.diag(covariances), np.diag(covariances))
        return cls(np.array(products), count * variances, count * np.sqrt(variances), count)


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if CrossProducts not in evidence or (sums := evidence[CrossProducts]).count < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    z = sums.products / np.sqrt(sums.variances + 1e-9)
    sparseness = evidence[LagProducts].sparseness[law.design(_rows)]
    terms = sums.count / np.outer(sparseness, sparseness)
    logs = tails.log_skewed_tail(z, terms) + np.log(sums.variances.size / _LAG_WEIGHTS)[:, None, None]
    lag, earlier, later = place = peak(-logs)
    correlation = sums.products[place] / max(sums.scales[earlier, later], 1e-300)
    first, second = (law.names[law.design(_rows)[row]] for row in (earlier, later))
    which = f"the draw {lag + 1} later" if lag else "the next"
    finding = f"{first} of one draw has a rank correlation of {correlation:.2g} with {second} of {which}."
    return Outcome(float(correlation), float(np.exp(min(logs[place], 0))), finding)


CHECK = Check("cross-serial", 0.01, judge, (CrossProducts, LagProducts), Kind.CORRELATION)

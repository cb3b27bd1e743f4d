"""The serial rank correlation test (Wald and Wolfowitz, 1943): for each coordinate at lag 1, and for all at every lag.

The statistic is the clearest autocorrelation of the PIT.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstPairs
from ...evidence.lags import BLOCK_LAGS, LagProducts, first_series
from ...laws.law import Law
from ...statistics import tails
from ...statistics.correlation import every_lag
from ..base import Check, Kind, Outcome

_LEAST_DRAWS = 50
# Shares of this check's alpha. Short lags are the likely ones; long ones arise from chains that take turns.
_NEXT, _SHORT, _NEAR, _FAR = 0.45, 0.35, 0.1, 0.1


def _most_extreme(sums: Array, variances: Array, weights: Array | float, count: Array | float) -> tuple[float, int]:
    """Return the logarithm of the least weighted p-value, and its place."""
    logs = tails.log_skewed_tail(sums / np.sqrt(variances + 1e-9), count) - np.log(weights)
    return float(logs.min()), int(logs.argmin())


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    products = evidence[LagProducts]
    if (count := products.followed_draws) < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    first, variances, squares = products.next_draw
    log_pvalue, row = _most_extreme(first, variances, _NEXT / len(first), count / products.sparseness**2)
    sparseness = np.average(products.sparseness**2, weights=variances + 1e-300)
    next_draw = first[row] / max(squares[row], 1e-300)
    found = [(log_pvalue, 1, next_draw)]
    near = products.pooled[:, : min(BLOCK_LAGS, count // 2) + 1]
    lags = np.arange(1, near.shape[1])
    tests = [(near, _SHORT / (lags * (lags + 1)) + _NEAR / len(lags), count)]
    if (kept := evidence[FirstPairs].draws.shape[1]) > 2 * BLOCK_LAGS:
        tests.append((every_lag(first_series(evidence[FirstPairs], law), kept // 2)[1], _FAR / (kept // 2), kept))
    for (sums, variances), weights, size in tests:
        log_pvalue, place = _most_extreme(sums[1:], variances[1:], weights, size / sparseness)
        found.append((log_pvalue, place + 1, sums[place + 1] / max(sums[0], 1e-300) if place else next_draw))
    log_pvalue, lag, correlation = min(found)
    if lag == 1:
        finding = f"{law.names[row]} has a rank correlation of {correlation:.2g} from one draw to the next."
    else:
        finding = f"Draws {lag:,} apart have a rank correlation of {correlation:.2g}."
    return Outcome(float(correlation), float(np.exp(min(log_pvalue, 0))), finding)


CHECK = Check("serial", 0.03, judge, (LagProducts, FirstPairs), Kind.CORRELATION)

"""Correlation between draws: for each coordinate at lag 1, and for all together at every lag."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.kept import Subsample
from ..evidence.lags import BLOCK_LAGS, LagProducts
from ..laws.base import Law
from ..statistics.correlation import every_lag
from .base import Check, Kind, Outcome

_LEAST_DRAWS = 50


def _most_extreme(sums: Array, variances: Array, weights: Array | float, count: int) -> tuple[float, int]:
    """Return the least weighted p-value and its place.

    The bound is Chernoff's, loosened for the skewness of products in a small sample.
    """
    z = np.abs(sums) / np.sqrt(variances + 1e-12)
    logs = np.log(2 / weights) - z**2 / (2 + 2 * z / count**0.5)
    return float(logs.min()), int(logs.argmin())


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    count = evidence.used
    if count < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    first, variances, squares = evidence[LagProducts].next_draw
    log_p, row = _most_extreme(first, variances, 0.45 / len(first), count)
    found = [(log_p, 1, first[row] / max(squares[row], 1e-300), law.names[row])]
    # Short lags are the likely ones; long ones arise from chains that take turns.
    near = evidence[LagProducts].pooled[:, : min(BLOCK_LAGS, count // 2) + 1]
    lags = np.arange(1, near.shape[1])
    tests = [(near, 1, 0.35 / (lags * (lags + 1)) + 0.1 / len(lags), count)]
    if count > 2 * BLOCK_LAGS:
        kept = evidence[Subsample].columns
        far = every_lag(law.scores(kept), kept.shape[1] // 2)[1]
        weights = np.full(far.shape[1] - 1, 0.1 / (far.shape[1] - 1))
        tests.append((far, evidence[Subsample].stride, weights, kept.shape[1]))
    for (sums, variances), unit, weights, size in tests:
        log_p, place = _most_extreme(sums[1:], variances[1:], weights, size)
        found.append((log_p, unit * (place + 1), sums[place + 1] / max(sums[0], 1e-300), ""))
    log_p, lag, correlation, name = min(found)
    if lag == 1:
        _, _, correlation, name = found[0]
        finding = f"{name} has a rank correlation of {correlation:.2g} from one draw to the next."
    else:
        finding = f"Draws {lag:,} apart have a rank correlation of {correlation:.2g}."
    return Outcome(float(correlation), float(np.exp(min(log_p, 0))), finding)


CHECK = Check("serial", 0.04, judge, (LagProducts, Subsample), Kind.CORRELATION)

"""Correlation between draws: for each coordinate at lag 1, and for all together at every lag.

Scores are centred on their own mean, so that independent draws pass whether or not they are uniform.
"""

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence, row_stride
from ..laws.batch import Batch
from ..laws.truth import Truth
from .base import Check, Outcome

_BLOCK_LAGS = 1024  # longer ones are looked for among the kept draws
_LEAST_DRAWS = 50
_MOST_ROWS = 16  # coordinates that are followed to every lag
_MOST_DRAWS = 1 << 14  # of a block, likewise


def lag_products(rows: Array, lags: int) -> Array:
    """Return, for each row, the sums of products at lags 0, 1, ..."""
    from scipy.fft import irfft, next_fast_len, rfft

    size = next_fast_len(rows.shape[1] + lags, real=True)
    spectrum = rfft(rows, size)
    return np.asarray(irfft(spectrum.real**2 + spectrum.imag**2, size)[:, : lags + 1])


def centred(scores: Array) -> Array:
    return np.asarray(scores - scores.mean(axis=1, keepdims=True))


def _every_lag(scores: Array, lags: int) -> tuple[Array, Array]:
    """Return lag products by row; and their sums over rows, above the variances that these should have."""
    live, count = scores.shape
    some = centred(scores[np.linspace(0, live - 1, min(live, _MOST_ROWS)).round().astype(int)])
    products, terms = lag_products(some, lags), np.maximum(count - np.arange(lags + 1), 0)
    covariance = some @ some.T / count
    # Centring makes each product negative on average, by the variance over the count.
    sums = products.sum(axis=0) + terms * np.trace(covariance) / max(count - 1, 1)
    return products, np.stack([sums, terms * np.sum(covariance**2)])


def summarise(batch: Batch) -> dict[str, Array]:
    every, count = centred(batch.scores), batch.scores.shape[1]
    squares = np.einsum("ij,ij->i", every, every)
    first = np.einsum("ij,ij->i", every[:, 1:], every[:, :-1]) + squares / count
    products, lags = _every_lag(batch.scores[:, :_MOST_DRAWS], _BLOCK_LAGS)
    return {"lag_one": np.stack([first, squares**2 / count, squares]), "lags": lags, "autocovariance": products}


def _most_extreme(sums: Array, variances: Array, weights: Array | float, count: int) -> tuple[float, int]:
    """Return the least weighted p-value and its place.

    The bound is Chernoff's, loosened for the skewness of products in a small sample.
    """
    z = np.abs(sums) / np.sqrt(variances + 1e-12)
    logs = np.log(2 / weights) - z**2 / (2 + 2 * z / count**0.5)
    return float(logs.min()), int(logs.argmin())


def judge(evidence: Evidence, truth: Truth) -> Outcome | str:
    count = evidence.total("used")
    if count < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    first, variances, squares = evidence.sums["lag_one"]
    log_p, row = _most_extreme(first, variances, 0.45 / len(first), count)
    found = [(log_p, 1, first[row] / max(squares[row], 1e-300), truth.names[row])]
    # Short lags are the likely ones; long ones arise from chains that take turns.
    near = evidence.sums["lags"][:, : min(_BLOCK_LAGS, count // 2) + 1]
    lags = np.arange(1, near.shape[1])
    tests = [(near, 1, 0.35 / (lags * (lags + 1)) + 0.1 / len(lags), count)]
    if count > 2 * _BLOCK_LAGS:
        kept = evidence.kept["rows"]
        far = _every_lag(truth.scores(kept), kept.shape[1] // 2)[1]
        weights = np.full(far.shape[1] - 1, 0.1 / (far.shape[1] - 1))
        tests.append((far, row_stride(evidence.count, len(kept)), weights, kept.shape[1]))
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


CHECK = Check("serial", 0.04, judge, summarise, tests_independence=True)

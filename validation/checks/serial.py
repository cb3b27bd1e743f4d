"""Correlation between draws, at every lag up to 1,024 and for each coordinate at lag 1.

Scores are centred on their own mean, so that independent draws pass whether or not they are uniform.
"""

import numpy as np

from ...regions.arrays import Array
from ..batch import Batch
from ..evidence import Evidence
from ..truth import Truth
from .base import Check, Outcome

LAGS = 1024
_LEAST_DRAWS = 50
_MOST_ROWS = 16  # coordinates that are followed to every lag
_MOST_DRAWS = 1 << 14  # of a block, likewise


def lag_products(centred: Array, lags: int) -> Array:
    """Return, for each row, the sums of products at lags 0, 1, ..."""
    from scipy.fft import irfft, next_fast_len, rfft

    size = next_fast_len(centred.shape[1] + lags, real=True)
    spectrum = rfft(centred, size)
    return np.asarray(irfft(spectrum.real**2 + spectrum.imag**2, size)[:, : lags + 1])


def _centred(scores: Array) -> Array:
    return np.asarray(scores - scores.mean(axis=1, keepdims=True))


def summarise(batch: Batch) -> dict[str, Array]:
    live, count = batch.scores.shape
    every = _centred(batch.scores)
    squares = np.einsum("ij,ij->i", every, every)
    # Centring makes each product negative on average, by the variance over the count.
    first = np.einsum("ij,ij->i", every[:, 1:], every[:, :-1]) + squares / count
    rows = np.linspace(0, live - 1, min(live, _MOST_ROWS)).round().astype(int)
    some = _centred(batch.scores[rows, :_MOST_DRAWS])
    count_some = some.shape[1]
    products = lag_products(some, LAGS)
    terms = np.maximum(count_some - np.arange(LAGS + 1), 0)
    covariance = some @ some.T / count_some
    lagged = products.sum(axis=0) + terms * np.trace(covariance) / max(count_some - 1, 1)
    return {
        "lag_one": np.stack([first, squares**2 / count, squares]),
        "lags": np.stack([lagged, terms * np.sum(covariance**2)]),
        "autocovariance": products,
    }


def _tail(z: Array, count: int) -> Array:
    """A two-sided Chernoff bound, loosened for the skewness of products in a small sample."""
    return np.asarray(2 * np.exp(-(z**2) / (2 + 2 * np.abs(z) / count**0.5)))


def judge(evidence: Evidence, truth: Truth) -> Outcome | str:
    count = evidence.total("used")
    if count < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    first, first_variance, squares = evidence.sums["lag_one"]
    by_row = first / np.sqrt(first_variance + 1e-12)
    lagged, variance = evidence.sums["lags"][:, 1 : min(LAGS, count // 4) + 1]
    by_lag = lagged / np.sqrt(variance + 1e-12)
    lags = np.arange(1, len(by_lag) + 1)
    # Short lags are the likely ones; long ones arise from chains that take turns.
    weights = 0.35 / (lags * (lags + 1)) + 0.15 / len(lags)
    row_pvalues, lag_pvalues = _tail(by_row, count) * len(by_row) / 0.5, _tail(by_lag, count) / weights
    row, lag = int(np.argmax(np.abs(by_row))), int(np.lexsort((-np.abs(by_lag), lag_pvalues))[0])
    if lag and lag_pvalues[lag] <= row_pvalues[row]:
        correlation = lagged[lag] / max(evidence.sums["lags"][0, 0], 1e-300)
        finding = f"Draws {lag + 1} apart have a rank correlation of {correlation:.2g}."
    else:
        correlation = first[row] / max(squares[row], 1e-300)
        finding = f"{truth.names[row]} has a rank correlation of {correlation:.2g} from one draw to the next."
    return Outcome(float(correlation), float(min(row_pvalues[row], lag_pvalues[lag], 1.0)), finding)


CHECK = Check("serial", 0.04, judge, summarise, tests_independence=True)

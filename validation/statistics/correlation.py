"""Correlation along a series."""

import numpy as np

from ...regions.arrays import Array

_MOST_ROWS = 8  # that are followed to every lag


def centred(pit: Array) -> Array:
    return np.asarray(pit - pit.mean(axis=1, keepdims=True))


def spaced(size: int, most: int) -> Array:
    """Return at most `most` evenly spaced indices below `size`, with both ends."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)


def lag_products(rows: Array, lags: int) -> Array:
    """Return, for each row, the sums of products at lags 0, 1, ..."""
    least = rows.shape[1] + lags
    size = min(odd << max(-(-least // odd) - 1, 0).bit_length() for odd in (1, 3, 5, 9))  # quick to transform
    spectrum = np.fft.rfft(rows, size)
    return np.asarray(np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, : lags + 1], float)


def chunk_sums(rows: Array, size: int) -> Array:
    """Return the sums of each row over chunks of this size, of which the last may be short."""
    whole = rows.shape[1] // size * size
    sums = rows[:, :whole].reshape(len(rows), -1, size) @ np.ones(size, rows.dtype)
    return np.asarray(sums if whole == rows.shape[1] else np.column_stack([sums, rows[:, whole:].sum(axis=1)]))


def every_lag(pit: Array, lags: int) -> tuple[Array, Array]:
    """Return lag products by row; and their sums over rows, above the variances that these should have."""
    height, count = pit.shape
    some = centred(pit[spaced(height, _MOST_ROWS)])
    products, terms = lag_products(some, lags), np.maximum(count - np.arange(lags + 1), 0)
    covariance = (some @ some.T).astype(float) / count
    # Centring makes each product negative on average, by the variance over the count.
    sums = products.sum(axis=0) + terms * np.trace(covariance) / max(count - 1, 1)
    return products, np.stack([sums, terms * np.sum(covariance**2)])


def autocorrelation_time(products: Array, count: int) -> float:
    """Return the longest integrated autocorrelation time among rows of lag products.

    Correlations are summed until two in a row add up to less than noise (after Geyer, 1992).
    """
    if (products[:, 0] < 1e-12).any():
        return float(count)
    correlations = products[:, 1:] / products[:, :1]
    both = correlations[:, :-1:2] + correlations[:, 1::2]
    leading = np.logical_and.accumulate(both > 1 / count**0.5, axis=1)
    return float((1 + 2 * (both * leading).sum(axis=1)).max())


def standard_ranks(rows: Array, rng: np.random.Generator) -> Array:
    """Return each row's ranks, with mean 0 and variance 1. Ties go in a random order, or they would seem a trend."""
    count = rows.shape[1]
    ranks = np.lexsort((rng.random(rows.shape), rows)).argsort()
    return np.asarray((ranks - (count - 1) / 2) / ((count**2 - 1) / 12) ** 0.5)

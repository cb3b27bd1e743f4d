"""Putting values in bins, and comparing the counts."""

from typing import Any

import numpy as np

from ...regions.arrays import Array


def binned(values: Array, edges: Array) -> Array:
    """Return the bin of each value, given a few inner edges for each row."""
    bins = np.zeros(values.shape, np.int8)
    for edge in edges.T:
        bins += values > edge[:, None]
    return bins


def open_ended(edges: Array) -> Array:
    """Return rows of inner edges with infinite outer ones."""
    return np.pad(edges, ((0, 0), (1, 1)), constant_values=((0, 0), (-np.inf, np.inf)))


def bin_counts(bins: Array, size: int) -> Array:
    """Count each row's bin numbers."""
    if bins.shape[1] > 4 * size:  # a row's counts then stay in cache
        return np.array([np.bincount(row, minlength=size) for row in bins])
    flat = bins + size * np.arange(len(bins))[:, None]
    return np.bincount(flat.ravel(), minlength=size * len(bins)).reshape(-1, size)


def moves(bins: Array, partner_bins: Array, size: int) -> Array:
    """Count, for each row, the pairs with the draw in bin i and the partner in bin j."""
    return bin_counts(bins.astype(np.intp) * size + partner_bins, size * size).reshape(-1, size, size)


def peak(values: Array) -> tuple[int, ...]:
    """Return the index of the largest value."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(values), values.shape))


def residuals(observed: Any, expected: Any) -> Array:
    """Return excesses on a scale on which bins of any size can be compared."""
    return np.asarray(np.sqrt(observed) - np.sqrt(expected))


def unit_bins(pit: Array, size: int) -> Array:
    bins = np.empty(pit.shape, np.int32)
    np.multiply(pit, size, out=bins, casting="unsafe")
    return np.minimum(bins, size - 1, out=bins)

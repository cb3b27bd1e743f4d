"""A small classification tree on binned features, grown a level at a time."""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array

BINS = 16
_LEAST_LEAF = 20
_LEAST_GAIN = 4.0  # chi-square


class Splits(NamedTuple):
    """For each node, the feature and the bin after which it splits. A node that stays whole has the last bin."""

    features: Array
    cuts: Array

    def descend(self, nodes: Array, bins: Array) -> Array:
        return np.asarray(2 * nodes + (bins[self.features[nodes], np.arange(len(nodes))] > self.cuts[nodes]))


def grow(bins: Array, labels: Array, depth: int) -> list[Splits]:
    """Split to tell the labels 0 and 1 apart. `bins` has a row for each feature."""
    levels: list[Splits] = []
    nodes = np.zeros(len(labels), np.intp)
    for size in 2 ** np.arange(depth):
        base = (nodes * 2 + labels) * BINS
        counts = np.stack([np.bincount(base + row, minlength=size * 2 * BINS) for row in bins])
        left = counts.reshape(len(bins), size, 2, BINS).transpose(2, 1, 0, 3).cumsum(axis=3).astype(float)
        whole = left[..., -1:]
        small, every = left.sum(axis=0), whole.sum(axis=0)
        contrast = left[0] * whole[1] - left[1] * whole[0]
        gains = every * contrast**2 / np.maximum(small * (every - small) * whole[0] * whole[1], 1)
        gains = np.where(np.minimum(small, every - small) >= _LEAST_LEAF, gains, 0).reshape(size, -1)
        features, cuts = np.divmod(gains.argmax(axis=1), BINS)
        levels.append(Splits(features, np.where(gains.max(axis=1) >= _LEAST_GAIN, cuts, BINS - 1)))
        nodes = levels[-1].descend(nodes, bins)
    return levels


def leaves(levels: list[Splits], bins: Array) -> Array:
    nodes = np.zeros(bins.shape[1], np.intp)
    for level in levels:
        nodes = level.descend(nodes, bins)
    return nodes


def conditions(levels: list[Splits], leaf: int) -> dict[int, tuple[int, int]]:
    """Return, for each feature on the way to a leaf, the first bin and the one past the last."""
    ranges: dict[int, tuple[int, int]] = {}
    for steps_left, level in zip(range(len(levels), 0, -1), levels, strict=True):
        node, right = leaf >> steps_left, (leaf >> (steps_left - 1)) & 1
        feature, cut = int(level.features[node]), int(level.cuts[node]) + 1
        if cut < BINS:
            low, high = ranges.get(feature, (0, BINS))
            ranges[feature] = (max(low, cut), high) if right else (low, min(high, cut))
    return ranges

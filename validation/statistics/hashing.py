"""Hashes of draws, and of runs of draws."""

import numpy as np

from ...regions.arrays import Array

WINDOW = 16  # rows in a run that chance will not repeat, even among coarsely rounded draws
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def mix(first: Array, second: Array) -> Array:
    mixed = (first * _MIXER + second) * _MIXER
    mixed ^= mixed >> np.uint64(29)
    return np.asarray(mixed)


def row_hashes(columns: Array) -> Array:
    hashes = np.zeros(columns.shape[1], np.uint64)
    for bits in (columns + 0.0).view(np.uint64):
        hashes = mix(hashes, bits ^ (bits >> np.uint64(32)))
    return hashes


def window_hashes(hashes: Array) -> Array:
    """Return a hash for each run of `WINDOW` rows."""
    for shift in 2 ** np.arange(WINDOW.bit_length() - 1):
        hashes = mix(hashes[:-shift], hashes[shift:])
    return hashes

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
    hashes, high = np.zeros((2, columns.shape[1]), np.uint64)
    for bits in np.ascontiguousarray(columns).view(np.uint64):
        hashes ^= bits
        # A float's bits differ mostly at the top, and multiplying carries only upwards.
        hashes ^= np.right_shift(hashes, np.uint64(32), out=high)
        hashes *= _MIXER
    return mix(hashes, hashes >> np.uint64(32))


def window_hashes(hashes: Array) -> Array:
    """Return a hash for each run of `WINDOW` rows."""
    for shift in 2 ** np.arange(WINDOW.bit_length() - 1):
        hashes = mix(hashes[:-shift], hashes[shift:])
    return hashes


def seen_before(hashes: Array) -> Array:
    """Return which hashes are copies of an earlier one."""
    if np.diff(np.sort(hashes)).all():  # Sorting alone is ten times as quick as finding the places.
        return np.zeros(len(hashes), bool)
    again = np.ones(len(hashes), bool)
    again[np.unique(hashes, return_index=True)[1]] = False
    return again


def scattered(numbers: Array) -> Array:
    """Return hashes of whole numbers that show no trace of their order (the finaliser of SplitMix64)."""
    mixed = (numbers.astype(np.uint64) + np.uint64(1)) * _MIXER
    for shift, odd in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(odd)
    return np.asarray(mixed)

"""What is kept of the draws: sums that merge, and subsamples of bounded size."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...regions.arrays import Array

WINDOW = 16  # rows in a run that chance will not repeat, even among coarsely rounded draws
_MOST_HASHES = 1 << 16
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def _halvings(count: int, most: int) -> int:
    return max(-(-count // most) - 1, 0).bit_length()


def row_stride(count: int, n: int) -> int:
    """Return k such that every k-th of `count` draws is kept."""
    return 1 << _halvings(count, min(1 << 16, (1 << 22) // n))


def most_pairs(n: int) -> int:
    return min(1 << 15, (1 << 21) // n)


def hash_share(count: int) -> float:
    """Return the share of hashes that is kept. Going by value keeps all copies of a draw, or none."""
    return 0.5 ** _halvings(count, _MOST_HASHES)


def _mix(first: Array, second: Array) -> Array:
    mixed = (first * _MIXER + second) * _MIXER
    mixed ^= mixed >> np.uint64(29)
    return np.asarray(mixed)


def row_hashes(columns: Array) -> Array:
    hashes = np.zeros(columns.shape[1], np.uint64)
    for bits in (columns + 0.0).view(np.uint64):
        hashes = _mix(hashes, bits ^ (bits >> np.uint64(32)))
    return hashes


def window_hashes(hashes: Array) -> Array:
    """Return a hash for each run of `WINDOW` rows."""
    for shift in 2 ** np.arange(WINDOW.bit_length() - 1):
        hashes = _mix(hashes[:-shift], hashes[shift:])
    return hashes


def tally(hashes: Array, count: int, copies: Array | None = None) -> Array:
    """Return the distinct hashes that are kept among `count` draws, above how often each occurred."""
    kept = hashes <= np.uint64((2**64 - 1) >> _halvings(count, _MOST_HASHES))
    distinct, index = np.unique(hashes[kept], return_inverse=True)
    totals = np.bincount(index, None if copies is None else copies[kept].astype(float), len(distinct))
    return np.stack([distinct, totals.astype(np.uint64)])


def _narrowed(values: Array) -> Array:
    if values.dtype != np.int64 or not values.size or values.min() < 0 or values.max() >= 2**32:
        return values
    return values.astype(np.min_scalar_type(values.max()))


@dataclass
class Evidence:
    """The draws from number `start` to `stop`. Each block's evidence is absorbed by what went before."""

    start: int
    stop: int
    outside: int = 0
    remarks: dict[str, str] = field(default_factory=dict)  # the first of each kind is kept
    sums: dict[str, Array] = field(default_factory=dict)
    # rows: every k-th draw, as it came. draws, partners: the first pairs. steps: the coarsest rounding.
    # row_hashes, window_hashes: tallies.
    kept: dict[str, Array] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """Most counts of a block fit in a byte, so a worker need send only a fifth as much."""
        return vars(self) | {"sums": {key: (_narrowed(value), value.dtype) for key, value in self.sums.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, sums={key: value.astype(dtype) for key, (value, dtype) in state["sums"].items()})

    @property
    def count(self) -> int:
        return self.stop - self.start

    def total(self, key: str) -> int:
        return int(self.sums.get(key, 0))

    def absorb(self, later: Evidence) -> None:
        before, self.stop = self.stop, later.stop
        self.outside += later.outside
        self.remarks = later.remarks | self.remarks
        for key, value in later.sums.items():
            self.sums[key] = self.sums[key] + value if key in self.sums else value
        if not self.kept or not later.kept:
            self.kept = self.kept or later.kept
            return
        old, new = self.kept, later.kept
        n = len(old["rows"])
        thinner = row_stride(self.stop, n) // row_stride(before, n)
        old["rows"] = np.hstack([old["rows"][:, ::thinner], new["rows"]])
        old["steps"] = np.maximum(old["steps"], new["steps"])
        for key in ("draws", "partners"):
            if new[key].size:
                old[key] = np.hstack([old[key], new[key]])
        for key in ("row_hashes", "window_hashes"):
            old[key] = np.hstack([old[key], new[key]])
            if old[key].shape[1] > 2 * _MOST_HASHES:
                old[key] = tally(old[key][0], self.stop, old[key][1])

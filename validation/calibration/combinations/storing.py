"""Storing draws as users do, with plain NumPy rounding."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....regions.arrays import Array

_CUTS = {"nearest": np.rint, "down": np.floor, "up": np.ceil}
DIRECTIONS = tuple(_CUTS)


class Stored(NamedTuple):
    """Each array has a row for each draw."""

    values: Array
    periods: Array  # Where the values are whole ticks, `values * periods` are whole numbers.
    caps: Array | None = None

    def rearranged(self, order: Array) -> "Stored":
        caps = None if self.caps is None else np.take_along_axis(self.caps, order, axis=1)
        return Stored(
            np.take_along_axis(self.values, order, axis=1), np.take_along_axis(self.periods, order, axis=1), caps
        )

    def rows(self, chosen: Array) -> "Stored":
        return Stored(self.values[chosen], self.periods[chosen], None if self.caps is None else self.caps[chosen])


class Storage(NamedTuple):
    kind: str
    decimals: int  # These leave a typical value two or three digits.
    digits: int
    shortest_period: int

    @classmethod
    def of(cls, kind: str, typical: float, rng: np.random.Generator) -> "Storage":
        """Choose a precision that is coarse enough to matter for values of this typical size."""
        decimals = int(np.ceil(-np.log10(typical))) + int(rng.integers(1, 3))
        return cls(kind, decimals, int(rng.integers(2, 5)), round(rng.choice([4, 30, 300]) / typical) + 10)

    def store(self, x: Array, caps: Array | None, direction: str, rng: np.random.Generator) -> Stored:
        periods, cut = np.rint(self.shortest_period * 10 ** rng.random(x.shape)), _CUTS[direction]
        if self.kind == "decimals":
            x = cut(x * 10**self.decimals) / 10**self.decimals
        elif self.kind == "digits":
            scales = 10.0 ** (self.digits - 1 - np.floor(np.log10(x)))
            x = cut(x * scales) / scales
        elif self.kind == "single":
            x = x.astype(np.float32)
        elif self.kind == "kept sums":  # The largest remainders are rounded up.
            units = x * 10**self.decimals
            missing = np.rint((units % 1).sum(axis=1, keepdims=True))
            x = (np.floor(units) + ((-(units % 1)).argsort().argsort() < missing)) / 10**self.decimals
        elif self.kind == "ticks":
            x = np.maximum(cut(x * periods), 1) / periods
        return Stored(x, periods, caps)


def with_their_sums_kept(x: Array, step: float) -> Iterator[Array]:
    """Yield the draws rounded in each direction, with the last or else the largest coordinate taking the rest."""
    for cut, takers in itertools.product(_CUTS.values(), (-1, x.argmax(axis=1))):
        units = cut(x / step)
        units[np.arange(len(x)), takers] += np.rint(x.sum(axis=1) / step) - units.sum(axis=1)
        yield np.round(units * step, 10)


def listed(stored: Stored, order: str) -> Stored:
    """Return the draws with the values of each in this order."""
    if order == "as drawn":
        return stored
    keys = stored.values if order == "rising" else -stored.values
    if order == "unordered":  # There are two groups, each with its largest first, as when tasks are listed by core.
        keys = keys + np.where(np.arange(keys.shape[1]) % 2, 2 * stored.values.max(), 0)
    return stored.rearranged(keys.argsort(axis=1, kind="stable"))

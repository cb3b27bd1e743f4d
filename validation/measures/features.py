"""A few dozen numbers for each point, whose means tell most laws apart."""

import numpy as np

from ...regions.arrays import Array
from ..statistics.legendre import legendre

_LEVELS = 1 / (1 + np.exp(-np.linspace(-6, 6, 41)))  # closer together in the tails
_MOST_GROUPS, _MOST_PAIRED = 10, 6
_CHUNK_VALUES = 1 << 16  # that are worked on at once, which keeps them in the cache


class _Ranks:
    """Each row's distribution function, read off pilot points."""

    def __init__(self, pilot: Array) -> None:
        self.knots = np.quantile(pilot, _LEVELS, axis=1).T

    def __call__(self, columns: Array) -> Array:
        ranks = [np.interp(row, knots, _LEVELS) for row, knots in zip(columns, self.knots, strict=True)]
        return np.asarray(np.clip(ranks, _LEVELS[0], _LEVELS[-1]))  # the slope between subnormal knots overflows


class Features:
    """Functions of a point's ranks among pilot points, in four families.

    They are: the shape of all coordinates pooled; that of the largest, the least and the sum of squares; that of
    each coordinate, or of each run of coordinates if there are many; and products of pairs.
    """

    def __init__(self, pilot: Array) -> None:
        self.centre = pilot.mean(axis=1, keepdims=True)
        self.ranks, self.overall_ranks = _Ranks(pilot), _Ranks(self._overall(pilot))
        # The first and the last coordinate are where an algorithm is most often wrong, so each stands alone.
        inner = np.linspace(1, len(pilot) - 1, _MOST_GROUPS - 1).round().astype(int)
        self.starts = np.unique(np.clip([0, *inner], 0, len(pilot) - 1))
        paired = np.unique(np.linspace(0, len(pilot) - 1, _MOST_PAIRED).round().astype(int))
        self.first, self.second = (paired[side] for side in np.triu_indices(len(paired), 1))

    def __call__(self, columns: Array) -> list[Array]:
        """Return an array for each family, with a row for each feature and a column for each point."""
        size = max(_CHUNK_VALUES // len(columns), 256)
        chunks = [self._families(columns[:, start : start + size]) for start in range(0, columns.shape[1], size)]
        return [np.hstack(parts, dtype=np.float32) for parts in zip(*chunks, strict=True)]

    def by_coordinate(self, families: list[Array]) -> tuple[Array, Array]:
        """Return the family of each coordinate's shape, and the part of it that a mere tilt would move."""
        return families[2], families[2][: len(self.starts)]

    def _overall(self, columns: Array) -> Array:
        squares = np.square(columns - self.centre).sum(axis=0)
        return np.stack([columns.max(axis=0), columns.min(axis=0), squares])

    def _families(self, columns: Array) -> list[Array]:
        count = columns.shape[1]
        ranks, overall = self.ranks(columns), self.overall_ranks(self._overall(columns))
        shapes = legendre(ranks)
        tails = np.log(ranks).mean(axis=0), np.log1p(-ranks).mean(axis=0)
        return [
            np.vstack([shapes.mean(axis=1), *tails]),
            np.vstack([*legendre(overall, 2), np.log(overall[1]), np.log1p(-overall[::2])]),
            np.add.reduceat(shapes, self.starts, axis=1).reshape(-1, count),
            shapes[0, self.first] * shapes[0, self.second] if len(self.first) else np.zeros((1, count)),
        ]

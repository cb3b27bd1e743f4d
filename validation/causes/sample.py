"""The draws whose fault is to be explained."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..rounding.base import Rounding
from ..statistics.hashing import row_hashes

_EXACT = 1e-12  # of the size of the values: nearer than this to a bound is on it
_BESIDE = 1e-6  # of a spread: at least this much beyond counts as beside it
_STRIP = 0.05  # of a spread: the strip in which the law's density at a bound is measured
_BY_ROUNDING = 0.1  # draws that rounding may put on a bound, and still be ignored
_LEAST_PILED = 3
_BY_CHANCE = 1e-6
_SLOPE = 0.1  # of the excess on a bound, that may be beside it
_COARSE = 0.1  # the law's share of a rounding cell, above which a pile cannot be told from a slope


@dataclass(frozen=True, eq=False)
class Sample:
    """Points are columns, in the user's coordinates."""

    region: Region
    given: Array  # the draws as they came
    draws: Array  # the same, each moved to somewhere that rounds to it
    right: Array  # draws from the law
    steps: Array  # the coarsest that each coordinate was rounded to, or 0
    rounding: Rounding | None = None  # set if other draws can be put through it too

    @property
    def count(self) -> int:
        return int(self.draws.shape[1])

    @cached_property
    def rounded(self) -> bool:
        """Whether rounding is coarse enough to put right draws on a bound."""
        return bool((self.steps[self.free] * self.count > _BY_ROUNDING * self.right[self.free].std(axis=1)).any())

    @cached_property
    def free(self) -> Array:
        return np.flatnonzero((self.region.upper > self.region.lower) & (np.ptp(self.right, axis=1) > 0))

    def as_seen(self, rows: Array, rng: np.random.Generator) -> Array:
        """Return a sampler's rows as columns, sorted and rounded as the draws were."""
        columns = rows.T
        if self.sorted_law:
            columns = np.sort(columns, axis=0)[:: 1 if self.sorted_law == "rising" else -1]
        return self.rounding.blur(columns, self.given, rng) if self.rounding else columns

    def blurred(self, columns: Array) -> Array:
        """Return the free rows, with all values within a rounding step of a bound made alike.

        That is where a mistake's density may be steep, and so where undoing rounding changes its law.
        """
        lower, upper = self.region.lower, self.region.upper
        margins = np.minimum(self.steps, (upper - lower) / 4)
        return np.asarray(np.clip(columns, (lower + margins)[:, None], (upper - margins)[:, None])[self.free])

    def expected(self, right_ones: Array) -> Array:
        """Return how many draws should be like those right draws that are marked along the last axis."""
        return np.asarray(right_ones.mean(axis=-1) * self.count)

    @cached_property
    def copies(self) -> tuple[Array, int]:
        """Which draws are the commonest point, and how often the next commonest came."""
        _, index, counts = np.unique(row_hashes(self.given), return_inverse=True, return_counts=True)
        return index == counts.argmax(), int(np.sort(counts)[-2]) if len(counts) > 1 else 0

    def share_on(self, bounds: Array) -> float:
        """Return the share of the draws that lie on these bounds if they pile up there, or else 0.

        A pile is far more draws on a bound than the law puts there, with no excess just beside it. An infinite
        bound is left out.
        """
        from scipy.special import pdtrc

        rows = self.free[np.isfinite(bounds[self.free])]
        if not len(rows) or self.region.step is not None:
            return 0.0
        # One point that recurs is a cause of its own, unless a bound is a single point.
        others = ~self.copies[0] if self.region.dimension > 1 and self.copies[0].sum() > 1 else slice(None)
        gaps, right_gaps = (np.abs(x[rows] - bounds[rows, None]) for x in (self.draws[:, others], self.right))
        spreads = self.right[rows].std(axis=1, keepdims=True)
        on = np.maximum(self.steps[rows, None], _EXACT * np.abs(self.right[:, 0]).sum())
        beside, strip = on + np.maximum(on, _BESIDE * spreads), np.maximum(2 * on, _STRIP * spreads)
        density = (self.expected(right_gaps <= strip)[:, None] + 1) / strip
        due_on, due_beside = (density * on).sum(), (density * (beside - on)).sum()
        found_on, found_beside = (gaps <= on).sum(), ((on < gaps) & (gaps <= beside)).sum()
        piled = found_on >= _LEAST_PILED and pdtrc(found_on - 1, 2 * due_on) < _BY_CHANCE
        # A steep density, once rounded, looks like a pile, but it is too high beside the bound as well.
        most_beside = found_beside + 3 * found_beside**0.5
        sloping = most_beside - due_beside > _SLOPE * (found_on - due_on)
        if not piled or sloping or (density * on).mean() > _COARSE * self.count:
            return 0.0
        return float((gaps <= on).any(axis=0).sum() / self.count)

    def direction(self, columns: Array) -> Literal["rising", "falling"] | None:
        """Return the order that all these points' coordinates are in, give or take rounding."""
        rises, slack = np.diff(columns, axis=0), self.steps.max()
        if rises.sum() >= 0:
            return "rising" if (rises >= -slack).all() else None
        return "falling" if (rises <= slack).all() else None

    @cached_property
    def sorted_law(self) -> Literal["rising", "falling"] | None:
        """The order that right draws are in, if they are sorted."""
        return self.direction(self.right)

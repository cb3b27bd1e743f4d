"""What a cause is: a known mistake, as a small sampler that makes it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.algorithms.exact import Exact
from ..records import LikelyCause
from .sample import Sample

_LEAST_ACCEPTANCE = 0.01  # nobody runs a sampler that discards more
_FAIR_TRIAL = 2000  # candidates, after which that is judged
_BLOCK_VALUES = 1 << 18


class Cause(ABC):
    """Its parameter may be anything that `draw` takes. None stands for a typical one."""

    name: str
    description: str
    advice: str
    evident = False  # a guess is made only when the draws show it outright, so it need not be tested
    any_total = False  # it shows in the draws' shares of their totals, and its words are as true of those
    fitted = False  # the parameter is tuned to the draws, so it fits more faults than its own

    @abstractmethod
    def draw(self, region: Region, count: int, rng: np.random.Generator, parameter: Any = None) -> Array | None:
        """Return `count` rows from a sampler with this mistake, or None if it cannot be made on this region."""

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[Any]:
        """Return the parameters that are worth trying."""
        return [None]

    def telltales(self, sample: Sample, columns: Array, parameter: Any) -> list[Array]:
        """Return numbers for each point that mark this mistake, where general features would do so only weakly."""
        return []

    def is_like_a_tilt(self, parameter: Any) -> bool:
        """Whether a common fault, a tilt along some coordinates, looks so like it that it must beat that too."""
        return False

    def distances_from_look_alikes(self, sample: Sample, parameter: Any, rng: np.random.Generator) -> Iterator[float]:
        """Yield the standard errors by which the draws differ from each other fault that can be tuned to them."""
        yield from ()

    def explain(self, region: Region, parameter: Any) -> LikelyCause:
        return LikelyCause(name=self.name, description=self.description, advice=self.advice)


def has_one_total(region: Region) -> bool:
    """Whether the region is part of one continuous simplex, on which the textbook algorithms work."""
    continuous = region.step is None and not region.varies
    return continuous and isinstance(region.total, float) and bool(np.isfinite(region.lower).all())


def uniform(region: Region, count: int, rng: np.random.Generator) -> Array:
    return Exact().draw(region, count, rng).points


def discarding(propose: Callable[[int], Array], region: Region, count: int) -> Array | None:
    """Return the first `count` proposed rows that lie in the region, unless hardly any do.

    `propose` is asked for a number of candidates, of which it may discard some itself.
    """
    parts, accepted, tried = [np.empty((0, region.n))], 0, 0
    while accepted < count:
        if tried >= _FAIR_TRIAL and accepted < _LEAST_ACCEPTANCE * tried:
            return None
        needed = (count - accepted) * (tried + 1) // (accepted + 1) + 16
        size = min(needed, _BLOCK_VALUES // region.n + 1, max(tried, _FAIR_TRIAL))
        rows = propose(size)
        parts.append(rows[region.contains(rows)])
        accepted, tried = accepted + len(parts[-1]), tried + size
    return np.concatenate(parts)[:count]


class SimplexMistake(Cause):
    """A wrong way to split 1 into shares. What the floors leave is split so, and draws over a cap are discarded."""

    any_total = True

    @abstractmethod
    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: Any) -> Array:
        """Return rows that sum to 1."""

    def draw(
        self, region: Region, count: int, rng: np.random.Generator, parameter: Any = None, *, shifted: bool = True
    ) -> Array | None:
        """Unless `shifted`, the whole total is split, and draws under a floor are discarded too."""
        free = np.flatnonzero(region.upper > region.lower)
        if not has_one_total(region) or len(free) < 2:
            return None
        start = region.lower.copy()
        if not shifted:
            start[free] = 0
        span = region.total_range[0] - start.sum()

        def propose(size: int) -> Array:
            rows = np.tile(start, (size, 1))
            rows[:, free] += span * self.shares(len(free), size, rng, parameter)
            return rows

        return discarding(propose, region, count)

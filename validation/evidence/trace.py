"""The path of draws that are declared dependent, from which it is judged how well they mix."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..statistics.convergence import LEAST_STEPS
from .base import Summary
from .kept import halvings

_MOST_VALUES, _LEAST_DRAWS = 1 << 20, 1 << 12
_STUB = 4  # a chain that is so many times shorter than most would leave too little of the others


@dataclass
class Trace(Summary):
    """Every draw of a short run, and evenly spaced ones of a long run."""

    needs_pairs = False
    # The tested rows, and then the radial share if the law has one. Undoing rounding would add noise that passes for
    # mixing, so they are as they came.
    values: Array
    numbers: Array
    stride: int
    starts: Array  # the number of each chain's first draw
    labels: Array  # what the input calls each chain

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        law, count = batch.law, len(batch.vectors)
        stride = 1 << halvings(batch.stop, max(_MOST_VALUES // len(law.rows), _LEAST_DRAWS))
        kept = np.arange(-batch.start % stride, count, stride)
        if not law.transform.layout.is_relative:
            points = batch.vectors.columns[:, kept]
            values = law.transform.columns(points, None)[law.rows]
            if law.support.gauge:
                values = np.vstack([values, law.support.gauge(points)])
        elif used := batch.draws.shape[1]:  # those that the law dropped are taken to have been spread evenly
            values = batch.draws[:, kept * used // count]
        else:
            return None
        labels = np.zeros(count) if batch.vectors.chains is None else batch.vectors.chains
        starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        return cls(values, batch.start + kept, stride, batch.start + starts, labels[starts])

    def absorb(self, later: Self) -> None:
        kept = self.numbers % later.stride == 0
        self.values = np.hstack([self.values[:, kept], later.values])
        self.numbers, self.stride = np.append(self.numbers[kept], later.numbers), later.stride
        new = slice(int(later.labels[0] == self.labels[-1]), None)
        self.starts, self.labels = np.append(self.starts, later.starts[new]), np.append(self.labels, later.labels[new])

    def pieces(self, lag: int) -> tuple[Array, Array]:
        """Return equally long pieces of the chains, as places in `values`, and the number of each one's chain.

        A longer chain gives several, back from its end. Chains that are too short to have halves count as one.
        Draws `lag` apart are the most alike, which shows an array whose axes are draws and then chains, as in emcee.
        """
        width, *others = set(np.diff(self.starts).tolist()) or {0}
        if not others and 1 < width < len(self.starts) / self.stride / LEAST_STEPS and lag % width == 0:
            owners = np.unique(self.numbers % width)
            places = [np.flatnonzero(self.numbers % width == owner) for owner in owners]
            return np.array([each[: min(map(len, places))] for each in places]), owners
        ends = np.append(np.searchsorted(self.numbers, self.starts[1:]), len(self.numbers))
        lengths = np.diff(ends, prepend=0)
        if np.median(lengths) < LEAST_STEPS:
            return np.arange(len(self.numbers))[None], np.zeros(1, np.intp)
        size = lengths[lengths >= max(np.median(lengths) / _STUB, LEAST_STEPS)].min()
        owners = np.repeat(np.arange(len(ends)), lengths // size)
        from_the_end = np.searchsorted(owners, owners, "right") - np.arange(len(owners))
        return (ends[owners] - from_the_end * size)[:, None] + np.arange(size), owners

    def steps_taken(self, numbers: Array) -> Array:
        """Return how far into its chain each of these draws is."""
        return np.asarray(numbers - self.starts[np.searchsorted(self.starts, numbers, "right") - 1])

"""The paper's hull-binned chi-square, on draws that are counted in chunks and then dropped."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers import Sampler, get_sampler
from ...samplers.timed_call import call_sampler
from ..checks.joint.hull import BINS_PER_AXIS, HullBins
from ..execution.workers import Workers
from ..sources.seeds import stream_key
from ..statistics import tails

LEAST_DRAWS = 12_000  # which puts about 20 in each of the paper's bins, as the chi-square tail needs
_LARGEST_CHUNK, _LARGEST_SLOW_CHUNK = 250_000, LEAST_DRAWS


@dataclass(frozen=True)
class BinnedTest:
    sampler: str
    pilot_draws: int
    whole: Array  # which bins of the grid lie inside the pilot's hull
    counts: Array  # of those bins
    growth: list[tuple[int, float]]  # the draws and the statistic after each chunk
    level: float

    @property
    def draws(self) -> int:
        return self.growth[-1][0]

    @property
    def statistic(self) -> float:
        return self.growth[-1][1]

    @property
    def bins(self) -> int:
        return len(self.counts)

    @property
    def freedom(self) -> int:
        return self.bins - 1

    @property
    def share(self) -> float:
        """The part of the draws that fell in a bin."""
        return float(self.counts.sum() / self.draws)

    @property
    def pvalue(self) -> float:
        return float(tails.chi_square_tail(self.statistic, self.freedom))

    @property
    def rejected(self) -> bool:
        return self.pvalue <= self.level

    @property
    def critical(self) -> float:
        """The statistic above which it rejects."""
        from scipy.special import chdtri

        return float(chdtri(self.freedom, self.level))

    def predicted(self, other: "BinnedTest") -> float:
        """Return the mean statistic that `other` would have if its sampler had the bias seen here."""
        # The excess over the degrees of freedom grows in proportion to the binned draws.
        excess = max(self.statistic - self.freedom, 0) / self.counts.sum()
        return float(other.freedom + excess * other.counts.sum())

    def excess_map(self) -> Array:
        """Return observed / expected - 1 with the first axis summed out, and NaN where there is no bin."""
        observed = np.zeros(self.whole.shape)
        observed[self.whole] = self.counts / self.counts.mean()
        layers = self.whole.sum(axis=0)
        return np.asarray(observed.sum(axis=0) / np.where(layers, layers, np.nan) - 1)


def most_bins(region: Region) -> int:
    """Return how many bins the hull of any pilot can hold, for upper bounds on the standard simplex.

    No draw lies on the boundary, so every corner of a bin must be strictly inside the region.
    """
    *caps, last = (Fraction(str(min(bound, 1.0))) * BINS_PER_AXIS for bound in region.upper.tolist())
    inner = [[low for low in range(1, BINS_PER_AXIS) if low + 1 < cap] for cap in caps]
    return sum(len(caps) < BINS_PER_AXIS - sum(lows) < last for lows in itertools.product(*inner))


def _chunks(draws: int, largest: int) -> Iterator[tuple[int, int]]:
    """Yield each chunk's start and size. They double at first, so that the statistic's growth shows."""
    start = 0
    while start < draws:
        size = min(max(start, LEAST_DRAWS), largest, draws - start)
        yield start, size
        start += size


def _count(bins: HullBins, sampler: Sampler, region: Region, key: int, first: int, size: int) -> Array:
    return bins.count(call_sampler(sampler, region, size, key, first)[0].points.T)


def binned_test(
    name: str,
    region: Region,
    *,
    pilot_draws: int,
    draws: int,
    level: float,
    seed: int,
    workers: Workers,
    progress: Callable[[float], None],
) -> BinnedTest:
    """Take the bins from a pilot of the sampler's own draws, as the paper does, and count further draws."""
    sampler, key = get_sampler(name), stream_key(seed, f"binned {name}", region)
    bins = HullBins(call_sampler(sampler, region, pilot_draws, key, 0)[0].points.T)
    chunks = list(_chunks(draws, _LARGEST_SLOW_CHUNK if sampler.batch else _LARGEST_CHUNK))
    tasks = [partial(_count, bins, sampler, region, key, pilot_draws + start, size) for start, size in chunks]
    counts, growth = np.zeros(bins.size, np.int64), []
    for (start, size), found in zip(chunks, workers.in_order(tasks), strict=True):
        counts += found
        growth.append((start + size, float(tails.equal_bins(counts)[0])))
        progress((start + size) / draws)
    return BinnedTest(name, pilot_draws, bins.whole, counts, growth, level)

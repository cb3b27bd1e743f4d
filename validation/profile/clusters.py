"""Which draws were made for the same total, as far as their sums and their order show."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ...samplers.saved.table import Column, spans
from ..rounding.base import Rounding
from .stated_levels import MOST_LEVELS

LEAST_IN_A_LEVEL = 20  # Fewer draws than this would show no fault alone.
SAME_SUM = 1e-6  # Sums that were added up in single precision agree to within this share of themselves.
_MOST_SAMPLED = 1 << 16
# The rest decide only whether levels are found. Draws in which none are found are still judged, all together.
_LEAST_GAP = 1e-3  # Two levels are at least this share of the range of the sums apart.
_GAP_IN_STEPS = 1.5  # The rounded sums of one level are a step apart, so a gap between levels must be wider.
_MOST_COVERED = 0.75  # Clusters that cover more than this share of the range of the sums are one smooth spread.
_CLEARLY_MISSING = 15  # A valley must lack this many sums, which has a chance of exp(-15) if they vary smoothly.
_STRAYS = 0.25  # A valley may still hold this share of the sums that it lacks.
_CORRELATED, _APART = 3.5, 5  # A correlation, and a gap between two means, count from so many standard errors.


@dataclass(frozen=True)
class Sums:
    """The sums of draws from all over the input, in their order."""

    numbers: Array
    sums: Array
    steps: Array  # This is the sum of the steps that each draw's values were rounded to.
    lengths: Array

    @classmethod
    def of(cls, draws: SavedDraws, rounding: Rounding | None) -> "Sums":
        rng, pieces = np.random.default_rng(0), []  # A fixed stride could keep in step with the levels.
        for start, stop in spans(draws.count, draws.n):
            chosen = np.flatnonzero(rng.random(stop - start) * draws.count < _MOST_SAMPLED)
            block = draws.vectors(start, stop)[chosen]
            columns, real = np.nan_to_num(block.columns), ~np.isnan(block.columns)
            steps = rounding.for_block(block).steps(columns) * real if rounding and len(block) else 0 * columns
            pieces.append(np.stack([start + chosen, columns.sum(axis=0), steps.sum(axis=0), real.sum(axis=0)]))
        numbers, *rest = np.hstack(pieces)
        return cls(numbers.astype(np.int64), *rest)

    def among(self, chosen: Array) -> "Sums":
        return Sums(self.numbers[chosen], self.sums[chosen], self.steps[chosen], self.lengths[chosen])


def clusters(draws: SavedDraws, sampled: Sums) -> tuple[Column, Array] | None:
    """Return what numbers each draw's cluster, from the lowest total up, and those numbers for the sampled."""
    # Rounding may mix the sums of neighbouring levels, but it leaves their places alone.
    if sampled.steps.any() and (runs := _equal_runs(sampled, draws.count)):
        length, numbers = runs
        return partial(_by_place, length, numbers), numbers[sampled.numbers // length % len(numbers)]
    if (edges := _edges(sampled)) is None:
        return None
    return partial(_by_sum, draws, edges), edges.searchsorted(sampled.sums)


def _by_place(length: int, numbers: Array, start: int, stop: int) -> Array:
    return np.asarray(numbers[np.arange(start, stop) // length % len(numbers)], float)


def _by_sum(draws: SavedDraws, edges: Array, start: int, stop: int) -> Array:
    return np.asarray(edges.searchsorted(np.nansum(draws.rows(start, stop), axis=1)), float)


def _equal_runs(sampled: Sums, count: int) -> tuple[int, Array] | None:
    """Try levels of equal size, one after another or in turn. Return the length of a run, and the level of each.

    A division fits if the sums that follow one another in a level are not correlated.
    """
    if np.ptp(sampled.sums) <= SAME_SUM * np.abs(sampled.sums).max():
        return None
    for runs in range(1, min(count // LEAST_IN_A_LEVEL, MOST_LEVELS) + 1):
        for length in (count // runs, 1) if count % runs == 0 else ():
            places = sampled.numbers // length % runs
            sizes = np.maximum(np.bincount(places, minlength=runs), 1)
            means = np.bincount(places, sampled.sums, runs) / sizes
            order = places.argsort(kind="stable")
            left = (sampled.sums - means[places])[order]
            is_inner = np.diff(places[order]) == 0
            variances = np.bincount(places[order], left**2, runs) / sizes
            products = (left[1:] * left[:-1])[is_inner]
            z = (products.sum() + variances.sum()) / np.sqrt((products**2).sum() + 1e-300)
            # What is left must be no more than rounding, or the sums are just in a random order.
            if abs(z) <= _CORRELATED and np.mean(left**2) <= np.mean(sampled.steps**2) / 4:
                numbers = _merged(means, np.sqrt(variances / sizes) + SAME_SUM * np.abs(means))
                return (length, numbers) if numbers.any() else None
    return None


def _merged(means: Array, errors: Array) -> Array:
    """Number the runs from the lowest total up. Those that chance could have set apart share a number."""
    order = means.argsort()
    is_apart = np.diff(means[order]) > _APART * np.hypot(errors[order][1:], errors[order][:-1])
    return np.asarray(np.append(0, is_apart.cumsum())[order.argsort()])


def _edges(sampled: Sums) -> Array | None:
    """Return the places between clusters of sums, if those are few and narrow."""
    sums = np.sort(sampled.sums)
    gaps, extent = np.diff(sums), sums[-1] - sums[0]
    step = np.median(sampled.steps / sampled.lengths)
    by_chance = _CLEARLY_MISSING * np.median(gaps) if len(gaps) else 0.0
    wide = np.flatnonzero(
        gaps > max(_LEAST_GAP * extent, _GAP_IN_STEPS * step, SAME_SUM * np.abs(sums).max(), by_chance)
    )
    starts = np.append(0, wide + 1)
    sizes = np.diff(starts, append=len(sums))
    large = np.flatnonzero(sizes >= LEAST_IN_A_LEVEL)
    lows, highs = sums[starts], sums[starts + sizes - 1]
    are_narrow = (highs - lows).sum() <= _MOST_COVERED * extent
    if not (2 <= len(large) <= MOST_LEVELS and 2 * sizes[large].sum() >= len(sums) and are_narrow):
        return None
    if not _have_valleys(lows[large], highs[large], starts[large], sizes[large]):
        return None
    # Stray sums that rounding can explain join the nearest level. A small level with exact sums stays apart.
    kept = large if step or len(sizes) > MOST_LEVELS else np.arange(len(sizes))
    return np.asarray((highs[kept[:-1]] + lows[kept[1:]]) / 2)


def _have_valleys(lows: Array, highs: Array, starts: Array, sizes: Array) -> bool:
    """Whether most neighbouring clusters are further apart than chance leaves sums that vary smoothly."""
    spacings = (highs - lows) / sizes
    with np.errstate(divide="ignore"):
        expected = (lows[1:] - highs[:-1]) / np.maximum(spacings[1:], spacings[:-1])
    strays = starts[1:] - (starts + sizes)[:-1]
    return bool(np.mean(expected > _CLEARLY_MISSING + strays / _STRAYS) >= 0.5)

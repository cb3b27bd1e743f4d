"""Which draws were made for the same total, as far as their sums and their order show."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ...samplers.saved.table import Column, spans
from ..laws.candidates import roundings_of
from ..options import Options
from ..sources.schedule import FIRST_LOOK
from .stated_levels import MOST_LEVELS

LEAST_IN_A_LEVEL = 20  # draws: fewer would show nothing alone
SAME_SUM = 1e-6  # relative; single precision is within this
_MOST_SURVEYED = 1 << 16
_LEAST_GAP = 1e-3  # between two levels, as a share of the range of the sums
_GAP_IN_STEPS = 1.5  # rounded sums of one level are a step apart
_MOST_COVERED = 0.75  # of the range of the sums, by their clusters
_CLEARLY_MISSING, _STRAYS = 15, 0.25  # sums that a valley lacks, and the share of them that it may still hold
_CORRELATED, _APART = 3.5, 5  # standard errors


@dataclass(frozen=True)
class Survey:
    """Of draws from all over the input, in their order."""

    numbers: Array
    sums: Array
    steps: Array  # the sum of the steps that a draw's values were rounded to
    lengths: Array

    @classmethod
    def of(cls, draws: SavedDraws, region: Region, options: Options) -> "Survey":
        rounding = next(iter(roundings_of(draws.vectors(0, FIRST_LOOK), region, options)), None)
        rng, pieces = np.random.default_rng(0), []  # a fixed stride could keep in step with the levels
        for start, stop in spans(draws.count, draws.n):
            chosen = np.flatnonzero(rng.random(stop - start) * draws.count < _MOST_SURVEYED)
            block = draws.vectors(start, stop)[chosen]
            columns, real = np.nan_to_num(block.columns), ~np.isnan(block.columns)
            steps = rounding.for_block(block).steps(columns) * real if rounding and len(block) else 0 * columns
            pieces.append(np.stack([start + chosen, columns.sum(axis=0), steps.sum(axis=0), real.sum(axis=0)]))
        numbers, *rest = np.hstack(pieces)
        return cls(numbers.astype(np.int64), *rest)

    def among(self, chosen: Array) -> "Survey":
        return Survey(self.numbers[chosen], self.sums[chosen], self.steps[chosen], self.lengths[chosen])


def clusters(draws: SavedDraws, survey: Survey) -> tuple[Column, Array] | None:
    """Return what numbers each draw's cluster, from the lowest total up, and those numbers for the survey."""
    # Rounding may mix the sums of neighbouring levels, but it leaves their places alone.
    if survey.steps.any() and (runs := _equal_runs(survey, draws.count)):
        length, numbers = runs
        return partial(_by_place, length, numbers), numbers[survey.numbers // length % len(numbers)]
    if (edges := _edges(survey)) is None:
        return None
    return partial(_by_sum, draws, edges), edges.searchsorted(survey.sums)


def _by_place(length: int, numbers: Array, start: int, stop: int) -> Array:
    return np.asarray(numbers[np.arange(start, stop) // length % len(numbers)], float)


def _by_sum(draws: SavedDraws, edges: Array, start: int, stop: int) -> Array:
    return np.asarray(edges.searchsorted(np.nansum(draws.rows(start, stop), axis=1)), float)


def _equal_runs(survey: Survey, count: int) -> tuple[int, Array] | None:
    """Try levels of equal size, one after another or in turn. Return the length of a run, and the level of each.

    A division fits if the sums that follow one another in a level are not correlated.
    """
    if np.ptp(survey.sums) <= SAME_SUM * np.abs(survey.sums).max():
        return None
    for runs in range(1, min(count // LEAST_IN_A_LEVEL, MOST_LEVELS) + 1):
        for length in (count // runs, 1) if count % runs == 0 else ():
            places = survey.numbers // length % runs
            sizes = np.maximum(np.bincount(places, minlength=runs), 1)
            means = np.bincount(places, survey.sums, runs) / sizes
            order = places.argsort(kind="stable")
            left = (survey.sums - means[places])[order]
            is_inner = np.diff(places[order]) == 0
            variances = np.bincount(places[order], left**2, runs) / sizes
            products = (left[1:] * left[:-1])[is_inner]
            z = (products.sum() + variances.sum()) / np.sqrt((products**2).sum() + 1e-300)
            # What is left must be no more than rounding, or the sums are just in a random order.
            if abs(z) <= _CORRELATED and np.mean(left**2) <= np.mean(survey.steps**2) / 4:
                numbers = _merged(means, np.sqrt(variances / sizes) + SAME_SUM * np.abs(means))
                return (length, numbers) if numbers.any() else None
    return None


def _merged(means: Array, errors: Array) -> Array:
    """Number the runs from the lowest total up. Those that chance could have set apart share a number."""
    order = means.argsort()
    is_apart = np.diff(means[order]) > _APART * np.hypot(errors[order][1:], errors[order][:-1])
    return np.asarray(np.append(0, is_apart.cumsum())[order.argsort()])


def _edges(survey: Survey) -> Array | None:
    """Return the places between clusters of sums, if those are few and narrow."""
    sums = np.sort(survey.sums)
    gaps, extent = np.diff(sums), sums[-1] - sums[0]
    step = np.median(survey.steps / survey.lengths)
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

"""The levels that the draws' own sums show, where the user states none."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...regions import InputError
from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ..laws.feasibility import screen
from ..laws.unordered import are_judged_sorted
from ..records import SweepLevel
from ..resolve.opening import Opened
from ..sources.schedule import blocks
from .clusters import LEAST_IN_A_LEVEL, SAME_SUM, Sums, clusters
from .profile import Profiler, as_judged
from .stated_levels import MOST_LEVELS, Part, at_total, split_by_total

_STANDARD_ERRORS = 4  # The mean sum of a level is this near its total in all but one case in 16,000.
_UNEVEN_ROUNDING = 0.05  # A floor of one tick, and the like, moves a mean sum by up to this share of the steps.
# Rounded sums are taken to show round totals if this share of the levels have one, and chance explains that so seldom.
_MOSTLY, _BY_CHANCE = 0.6, 1e-4


def found_levels(opened: Opened, profile_of: Profiler) -> list[Part]:
    """Return the levels by total, and by length within a total. There are none unless most draws share a total."""
    return [each for part in _by_total(opened, profile_of) for each in _by_size(part)]


def _by_total(opened: Opened, profile_of: Profiler) -> list[Part]:
    draws = opened.draws
    if draws.tag("total"):
        split = split_by_total(draws, min(draws.count / LEAST_IN_A_LEVEL, MOST_LEVELS))
        return [at_total(opened, part, total) for total, part in split.items()]
    sums = Sums.of(draws, profile_of(opened).likeliest)
    if (found := clusters(draws, sums)) is None:
        return []
    key, numbers = found
    sums_by_level = [sums.among(numbers == number) for number in range(numbers.max() + 1)]
    split, parts = draws.split(key), []
    for number, (cluster, total) in enumerate(zip(sums_by_level, _intended_totals(sums_by_level), strict=True)):
        guessed = None if total is None else at_total(opened, split[number], total)
        if guessed and all_lie_inside(guessed.opened, profile_of):
            parts.append(guessed)
        else:
            middle = float(cluster.sums.mean())
            level = SweepLevel(field="total", label=f"about {middle:.3g}", value=middle)
            parts.append(Part(level, opened.of(split[number])))
    return parts


def _by_size(part: Part) -> list[Part]:
    """Split a level whose draws differ in length, if there are enough of each length."""
    draws = part.opened.draws
    if draws.shortest == draws.n:
        return [part]
    split = draws.split(partial(_lengths, draws), draws.count / LEAST_IN_A_LEVEL / 2)
    return [
        Part(replace(part.level, series=f"n = {length:.0f}"), part.opened.of(split[length])) for length in sorted(split)
    ] or [part]


def _lengths(draws: SavedDraws, start: int, stop: int) -> Array:
    return np.asarray((~np.isnan(draws.rows(start, stop))).sum(axis=1), float)


def _intended_totals(clusters: list[Sums]) -> list[float | None]:
    """Return the total that each cluster was drawn for, where that is beyond doubt.

    Rounded sums show it only roughly. It is taken as known if most clusters then have round totals, and that can
    hardly be chance.
    """
    exact = [_shared_sum(cluster.sums) for cluster in clusters]
    if None not in exact:
        return exact
    sums, steps = (np.array([getattr(each, name).mean() for each in clusters]) for name in ("sums", "steps"))
    noise = np.array([each.sums.std() / len(each.sums) ** 0.5 for each in clusters])
    error = _STANDARD_ERRORS * noise + _UNEVEN_ROUNDING * steps + SAME_SUM * np.abs(sums)
    largest = 10.0 ** np.ceil(np.log10(np.abs(sums).max()))
    for unit in np.outer(largest * 10.0 ** -np.arange(7.0), [1, 0.5, 0.25, 0.2]).ravel():
        chances = 2 * error / unit
        # The values may have been rounded to the nearest, down or up.
        estimates = np.array([sums, sums + steps / 2, sums - steps / 2])
        totals = np.rint(estimates / unit) * unit
        telling = chances < 0.5
        hits = telling & (np.abs(totals - estimates) <= error) & (totals != 0)
        for own_totals, own_hits in zip(totals, hits, strict=True):
            chance = math.comb(telling.sum(), own_hits.sum()) * np.prod(chances[own_hits])
            if own_hits.mean() > _MOSTLY and chance <= _BY_CHANCE:
                # A level stays in doubt if another direction gives it another round total.
                is_sure = own_hits & ~(hits & (totals != own_totals)).any(axis=0)
                return [
                    float(f"{total:.12g}") if sure else None for total, sure in zip(own_totals, is_sure, strict=True)
                ]
    return exact


def _shared_sum(sums: Array) -> float | None:
    """Return the roundest number that all the sums equal but for their last digits, if they do."""
    middle, spread = float(np.median(sums)), float(np.ptp(sums))
    if spread > SAME_SUM * abs(middle):
        return None
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next(each for each in rounded if abs(each - middle) <= spread + 1e-14 * abs(middle))


def all_lie_inside(opened: Opened, profile_of: Profiler) -> bool:
    """Whether every draw lies in the region of a total that was worked out from the sums, so that no guess convicts."""
    try:
        region, profile = opened.scenario.region, profile_of(opened)
    except InputError:
        return False
    options, rounding = profile_of.options, profile.screened(region, profile_of.options)[0]
    for start, stop in blocks(0, opened.draws.count, region):
        block = as_judged(partial(opened.draws.vectors, start, stop), options)
        in_block = rounding and rounding.for_block(block)
        if screen(region, block, in_block, start, is_sorted=are_judged_sorted(options, block)).outside:
            return False
    return True

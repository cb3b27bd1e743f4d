"""The levels that the draws' own sums show, where the user states none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...regions import InputError, Region
from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ...samplers.saved.table import spans
from ..engine.opening import Opened
from ..engine.schedule import FIRST_LOOK
from ..laws.candidates import roundings_of
from ..laws.feasibility import screen
from ..options import Options
from ..records import SweepLevel
from .levels import MOST_LEVELS, Part, at_total, split_by_total

LEAST_IN_A_LEVEL = 20  # draws: fewer would show nothing alone
_MOST_SURVEYED = 1 << 16
_LEAST_GAP = 1e-3  # between two levels, as a share of the range of the sums
_GAP_IN_STEPS = 1.5  # rounded sums of one level are a step apart
_SAME_SUM = 1e-6  # relative; single precision is within this
_STANDARD_ERRORS, _UNEVEN_ROUNDING = 4, 0.05  # the latter is a share of the steps, for a floor of one tick and such
_BY_CHANCE = 1e-4


@dataclass(frozen=True)
class Survey:
    """Of draws from all over the input."""

    sums: Array
    steps: Array  # the sum of the steps that a draw's values were rounded to
    lengths: Array

    @classmethod
    def of(cls, samples: Sequence[SavedDraws], region: Region, options: Options) -> "Survey":
        pieces = []
        for draws in samples:
            stride = -(-draws.count // _MOST_SURVEYED)
            rounding = next(iter(roundings_of(draws.vectors(0, FIRST_LOOK), region, options)), None)
            for span in spans(draws.count, draws.n):
                block = draws.vectors(*span)[::stride]
                columns, real = np.nan_to_num(block.columns), ~np.isnan(block.columns)
                steps = rounding.for_block(block).steps(columns) * real if rounding else 0 * columns
                pieces.append(np.stack([columns.sum(axis=0), steps.sum(axis=0), real.sum(axis=0)]))
        return cls(*np.hstack(pieces))

    def among(self, chosen: Array) -> "Survey":
        return Survey(self.sums[chosen], self.steps[chosen], self.lengths[chosen])


def shown_levels(samples: Sequence[Opened], options: Options) -> list[list[Part]]:
    """Return the levels of each sample: none, unless most draws share their total with many others.

    The samples are divided at the same places, so that levels with one name belong together.
    """
    first = samples[0]
    if first.draws.tag("total"):
        most = min(first.draws.count / LEAST_IN_A_LEVEL, MOST_LEVELS)
        splits = [split_by_total(each.draws, most).items() for each in samples]
        return [
            [at_total(each, draws, total) for total, draws in split]
            for each, split in zip(samples, splits, strict=True)
        ]
    survey = Survey.of([each.draws for each in samples], first.scenario.region, options)
    if (edges := _edges(survey, LEAST_IN_A_LEVEL * len(samples))) is None:
        return [[] for _ in samples]
    numbers = edges.searchsorted(survey.sums)
    clusters = [survey.among(numbers == number) for number in range(len(edges) + 1)]
    totals = _intended_totals(clusters)
    splits_by_sum = [each.draws.split(partial(_cluster_numbers, each.draws, edges)) for each in samples]
    found: list[list[Part]] = [[] for _ in samples]
    for number, (cluster, total) in enumerate(zip(clusters, totals, strict=True)):
        present = {k: split[number] for k, split in enumerate(splits_by_sum) if number in split}
        if total is not None and all(_fit(samples[k].of(draws, total), options) for k, draws in present.items()):
            parts = {k: at_total(samples[k], draws, total) for k, draws in present.items()}
        else:
            middle = float(np.median(cluster.sums))
            level = SweepLevel(field="total", label=f"about {middle:.3g}", value=middle)
            parts = {k: Part(level, samples[k].of(draws)) for k, draws in present.items()}
        for k, part in parts.items():
            found[k].append(part)
    return found


def by_size(part: Part) -> list[Part]:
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


def _cluster_numbers(draws: SavedDraws, edges: Array, start: int, stop: int) -> Array:
    return np.asarray(edges.searchsorted(np.nansum(draws.rows(start, stop), axis=1)), float)


def _edges(survey: Survey, least: int) -> Array | None:
    """Return the places between clusters of sums, if those are few and narrow."""
    sums = np.sort(survey.sums)
    gaps, extent = np.diff(sums), sums[-1] - sums[0]
    step = np.median(survey.steps / survey.lengths)
    wide = np.flatnonzero(gaps > max(_LEAST_GAP * extent, _GAP_IN_STEPS * step, _SAME_SUM * np.abs(sums).max()))
    starts = np.append(0, wide + 1)
    sizes = np.diff(starts, append=len(sums))
    large = np.flatnonzero(sizes >= least)
    widths = sums[starts + sizes - 1] - sums[starts]
    if not 2 <= len(large) <= MOST_LEVELS or 2 * sizes[large].sum() < len(sums) or widths.sum() > 0.75 * extent:
        return None
    # Stray sums, such as those of sets with a very short period, join the nearest level.
    return np.asarray((sums[(starts + sizes - 1)[large[:-1]]] + sums[starts[large[1:]]]) / 2)


def _intended_totals(clusters: list[Survey]) -> list[float | None]:
    """Return the total that each cluster was drawn for, where that is beyond doubt.

    Rounded sums show it only roughly. It is taken as known if all clusters then have round totals, and that can hardly
    be chance.
    """
    exact = [_shared_sum(cluster.sums) for cluster in clusters]
    if None not in exact:
        return exact
    sums, steps = (np.array([getattr(each, name).mean() for each in clusters]) for name in ("sums", "steps"))
    noise = np.array([each.sums.std() / len(each.sums) ** 0.5 for each in clusters])
    error = _STANDARD_ERRORS * noise + _UNEVEN_ROUNDING * steps + _SAME_SUM * np.abs(sums)
    largest = 10.0 ** np.ceil(np.log10(np.abs(sums).max()))
    for unit in np.outer(largest * 10.0 ** -np.arange(7.0), [1, 0.5, 0.25, 0.2]).ravel():
        if np.prod(np.minimum(2 * error / unit, 1)) > _BY_CHANCE:
            continue
        for estimates in (sums, sums + steps / 2, sums - steps / 2):  # rounded to the nearest, down and up
            if (np.abs((totals := np.rint(estimates / unit) * unit) - estimates) <= error).all():
                return [float(f"{total:.12g}") for total in totals]
    return exact


def _shared_sum(sums: Array) -> float | None:
    """Return the roundest number that all the sums equal but for their last digits, if they do."""
    middle, spread = float(np.median(sums)), float(np.ptp(sums))
    if spread > _SAME_SUM * abs(middle):
        return None
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next(each for each in rounded if abs(each - middle) <= spread + 1e-14 * abs(middle))


def _fit(opened: Opened, options: Options) -> bool:
    """Whether the first draws lie in the region of a total that was worked out from their sums."""
    try:
        region, head = opened.scenario.region, opened.draws.vectors(0, FIRST_LOOK)
    except InputError:
        return False
    rounding = next(iter(roundings_of(head, region, options)), None)
    return not screen(region, head, rounding and rounding.for_block(head), 0, is_sorted=options.sorted).outside

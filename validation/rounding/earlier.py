"""Rounding that later steps have hidden: the values were on a grid, and were then rescaled or rounded again.

Rescaling multiplies a draw by one factor. So the rounding shows if, for nearly every draw, one of the few factors that
could have undone it puts all its values back on their steps.
"""

import math
from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .base import Rounding

_ROWS, _MOST_COORDINATES = 256, 12  # Only so many draws and coordinates are searched, which bounds the cost.
_LEAST_ROWS = 20  # With fewer distinct draws, no hidden grid is looked for.
_GLANCE = 3  # A step that fits none of so many first draws is not tried on the rest.
# The steps tried are these numbers, times the total or times a power of ten near the sums.
_ROUND_NUMBERS = np.outer(10.0 ** -np.arange(8), [5, 2.5, 2, 1]).ravel()
_DIGITS = range(2, 7)  # These numbers of significant digits are tried.
_ARITHMETIC = 1e-13  # Rescaling in double precision errs by far less than this share of a draw's size.
_LEAST_SHARE = 0.9  # This share of the draws must fit a grid. The others may have missed the total by unusually much.
_ENOUGH_EVIDENCE = 15.0  # A grid is accepted if unrounded draws would fit it with a chance under exp(-15), or 3e-7.
_WINDOW = 3  # At most three printed values lie within one printed step of a point of the grid.
_LEAST_MULTIPLES = 5  # Fewer distinct multiples of a step more likely come from a sampler that sticks.
_REACH = 3  # Rescaling is taken to move a draw's largest value by up to this many units of its last digit.


def earlier_rounding(head: Vectors, shown: Rounding | None, total: float | None) -> Rounding | None:
    """Return the visible rounding, `shown`, with the coarsest hidden grid added, or None if no such grid fits."""
    some = head[:_ROWS]
    some = some[np.sort(np.unique(np.nan_to_num(some.rows), axis=0, return_index=True)[1])]
    columns = np.nan_to_num(some.columns)
    size = float(np.abs(columns).sum(axis=0).mean())
    if len(some) < _LEAST_ROWS or not 0 < size < 1e100:
        return None
    errors = _ARITHMETIC * size + (_finest_format(shown.for_block(some)).steps(columns) if shown else 0 * columns)
    steps = _ROUND_NUMBERS * 10.0 ** math.floor(math.log10(size))
    steps = np.unique(np.append(steps, _ROUND_NUMBERS * (total or 0)))[::-1]
    totals = columns.sum(axis=0) if total is None else np.full(len(some), total)
    found = _on_a_grid(columns, errors, steps, totals) or _in_few_digits(columns, errors)
    if found is None:
        return None
    return replace(shown or Rounding(np.zeros((1, 1))), earlier_step=found[0], rescaling=found[1])


def _finest_format(shown: Rounding) -> Rounding:
    """Return the finest format of any draw. A draw that needed no rescaling only seems to have fewer digits."""
    if shown.varies_by != "rows":
        return shown
    return Rounding(shown.grid.min(keepdims=True), shown.digits.max(keepdims=True))


def _on_a_grid(columns: Array, errors: Array, steps: Array, totals: Array) -> tuple[float, float] | None:
    """Return the first of the steps that fits, and the share by which the values may have been rescaled."""
    n, can_be_rescaled = len(columns), bool((totals > 0).all())
    informative = slice(min(n - 1, _MOST_COORDINATES))  # The last coordinate may follow from the sum.
    values, errors, totals = (
        columns[informative],
        errors[informative],
        totals if can_be_rescaled else np.ones(len(totals)),
    )
    steps, found = steps[steps > _WINDOW * errors.min()], None
    for misses in _ranges_of_misses(n) if can_be_rescaled else [np.zeros(1)]:
        # Undoing a division by the sum multiplies each value by 1 + misses * step / total.
        per_unit = 1 / steps[:, None, None, None] + misses[:, None, None] / totals
        first = per_unit[..., :_GLANCE]
        glanced = _are_whole(values[:4, :_GLANCE] * first, errors[:4, :_GLANCE] * first).any(axis=1)
        for step, scales in zip(steps[glanced], per_unit[glanced], strict=True):
            if _fit_beyond_chance(values * scales, errors * scales):
                found = float(step), float(np.abs(misses).max() * step / totals.min())
                steps = steps[steps > step]  # A later range of misses may still show a coarser grid.
                break
    return found


def _ranges_of_misses(n: int) -> list[Array]:
    """Return ranges for the steps by which a rounded sum missed the total: none, and then one for each direction.

    The n rounding errors have a standard deviation of sqrt(n / 12) together, and a range has four of those each way.
    """
    reach = math.ceil(min(n / 2, 4 * math.sqrt(n / 12)))
    return [np.zeros(1), *(centre + np.arange(-reach, reach + 1.0) for centre in (0, -(n // 2), n // 2))]


def _in_few_digits(columns: Array, errors: Array) -> tuple[float, float] | None:
    """Return the coarsest step and the share of rescaling, if the values once had a few significant digits."""
    largest = np.maximum(np.abs(columns).max(axis=0), 1e-300)
    others = np.abs(columns).argsort(axis=0)[-_MOST_COORDINATES:-1]  # The largest value fixes the factor.
    values, errors = np.take_along_axis(columns, others, axis=0), 2 * errors.max(axis=0)
    for digits in _DIGITS:
        rounding = Rounding(np.zeros((1, 1)), np.full((1, 1), digits))
        [unit] = rounding.steps(largest[None])
        factors = (np.rint(largest / unit) + np.arange(-_REACH, _REACH + 1)[:, None, None]) * unit / largest
        steps = np.maximum(rounding.steps(values * factors), 1e-300)
        if _fit_beyond_chance(values * factors / steps, errors / steps):
            return float(unit.max()), float(_REACH * np.median(unit / largest))
    return None


def _are_whole(units: Array, errors: Array) -> Array:
    """Return, for each draw, whether some factor makes all its values whole.

    The last three axes are the factor, the coordinate and the draw.
    """
    return np.asarray((np.abs(units - np.rint(units)) <= errors).all(axis=-2).any(axis=-2))


def _fit_beyond_chance(units: Array, errors: Array) -> bool:
    """Whether nearly all draws are whole under some factor, and chance cannot explain it."""
    if _are_whole(units, errors).mean() < _LEAST_SHARE:
        return False
    chances = np.where(np.abs(units) > errors, np.clip(_WINDOW * errors, 0, 1), 1).prod(axis=1).max(axis=0)
    chance = float(np.clip(np.minimum(len(units) * chances, 1).mean(), 1e-300, _LEAST_SHARE))
    # By Chernoff's bound, so many of m draws fit by coincidence with a chance of at most exp(-m * divergence).
    divergence = _LEAST_SHARE * math.log(_LEAST_SHARE / chance) + (1 - _LEAST_SHARE) * math.log(
        (1 - _LEAST_SHARE) / (1 - chance)
    )
    multiples = np.unique(np.rint(units[len(units) // 2]))
    return len(chances) * divergence >= _ENOUGH_EVIDENCE and len(multiples) >= _LEAST_MULTIPLES

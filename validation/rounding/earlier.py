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

_ROWS, _LEAST_ROWS, _GLANCE, _MOST_COORDINATES = 256, 20, 3, 12
_ROUND_NUMBERS = np.outer(10.0 ** -np.arange(8), [5, 2.5, 2, 1]).ravel()  # times a power of ten near the sums
_DIGITS = range(2, 7)
_ARITHMETIC = 1e-13  # of the sums
_MOSTLY = 0.9  # of the rows must fit a grid
_ENOUGH_EVIDENCE = 15.0  # minus the logarithm of the chance that so many would by coincidence
_WINDOW = 3  # errors: so many printed values, at most, lie within one step of a point
_LEAST_MULTIPLES = 5  # fewer distinct ones are more likely a sampler that sticks near round values
_REACH = 3  # steps of its last digit, by which rescaling may have moved a draw's largest value


def earlier_rounding(head: Vectors, shown: Rounding | None, total: float | None) -> Rounding | None:
    """Return the rounding that the values show, with the coarsest grid that they were on before it, if there is one."""
    some = head[:_ROWS]
    some = some[np.sort(np.unique(np.nan_to_num(some.rows), axis=0, return_index=True)[1])]
    columns = np.nan_to_num(some.columns)
    size = float(np.abs(columns).sum(axis=0).mean())
    if len(some) < _LEAST_ROWS or not 0 < size < 1e100:
        return None
    errors = _ARITHMETIC * size + (_printing(shown.for_block(some)).steps(columns) if shown else 0 * columns)
    steps = _ROUND_NUMBERS * 10.0 ** math.floor(math.log10(size))
    steps = np.unique(np.append(steps, _ROUND_NUMBERS * (total or 0)))[::-1]
    totals = columns.sum(axis=0) if total is None else np.full(len(some), total)
    found = _on_a_grid(columns, errors, steps, totals) or _in_few_digits(columns, errors)
    if found is None:
        return None
    return replace(shown or Rounding(np.zeros((1, 1))), earlier_step=found[0], rescaling=found[1])


def _printing(shown: Rounding) -> Rounding:
    """Rows that needed no rescaling only seem to have fewer digits than the rest."""
    if shown.varies_by != "rows":
        return shown
    return Rounding(shown.grid.min(keepdims=True), shown.digits.max(keepdims=True))


def _on_a_grid(columns: Array, errors: Array, steps: Array, totals: Array) -> tuple[float, float] | None:
    """Return the first of the steps that fits, and the share by which the values may have been rescaled."""
    n, can_be_rescaled = len(columns), bool((totals > 0).all())
    telling = slice(min(n - 1, _MOST_COORDINATES))  # the sum may settle the last
    values, errors, totals = columns[telling], errors[telling], totals if can_be_rescaled else np.ones(len(totals))
    steps, found = steps[steps > _WINDOW * errors.min()], None
    for misses in _windows(n) if can_be_rescaled else [np.zeros(1)]:
        # Undoing a division by the sum multiplies each value by 1 + misses * step / total.
        per_unit = 1 / steps[:, None, None, None] + misses[:, None, None] / totals
        first = per_unit[..., :_GLANCE]
        glanced = _are_whole(values[:4, :_GLANCE] * first, errors[:4, :_GLANCE] * first).any(axis=1)
        for step, scales in zip(steps[glanced], per_unit[glanced], strict=True):
            if _show_their_steps(values * scales, errors * scales):
                found = float(step), float(np.abs(misses).max() * step / totals.min())
                steps = steps[steps > step]  # a later window may still show a coarser grid
                break
    return found


def _windows(n: int) -> list[Array]:
    """Return the steps by which a sum can have missed: none, and then after rounding in each direction."""
    reach = math.ceil(min(n / 2, 4 * math.sqrt(n / 12)))
    return [np.zeros(1), *(centre + np.arange(-reach, reach + 1.0) for centre in (0, -(n // 2), n // 2))]


def _in_few_digits(columns: Array, errors: Array) -> tuple[float, float] | None:
    """Return the same for significant digits, whose coarsest step then stands for all."""
    largest = np.maximum(np.abs(columns).max(axis=0), 1e-300)
    others = np.abs(columns).argsort(axis=0)[-_MOST_COORDINATES:-1]  # the largest settles the factor
    values, errors = np.take_along_axis(columns, others, axis=0), 2 * errors.max(axis=0)
    for digits in _DIGITS:
        rounding = Rounding(np.zeros((1, 1)), np.full((1, 1), digits))
        [unit] = rounding.steps(largest[None])
        factors = (np.rint(largest / unit) + np.arange(-_REACH, _REACH + 1)[:, None, None]) * unit / largest
        steps = np.maximum(rounding.steps(values * factors), 1e-300)
        if _show_their_steps(values * factors / steps, errors / steps):
            return float(unit.max()), float(_REACH * np.median(unit / largest))
    return None


def _are_whole(units: Array, errors: Array) -> Array:
    """Return, for each draw, whether some factor makes all its values whole. The axes end factor, coordinate, draw."""
    return np.asarray((np.abs(units - np.rint(units)) <= errors).all(axis=-2).any(axis=-2))


def _show_their_steps(units: Array, errors: Array) -> bool:
    """Whether nearly all draws are whole under some factor, and chance cannot explain it."""
    if _are_whole(units, errors).mean() < _MOSTLY:
        return False
    chances = np.where(np.abs(units) > errors, np.clip(_WINDOW * errors, 0, 1), 1).prod(axis=1).max(axis=0)
    chance = float(np.clip(np.minimum(len(units) * chances, 1).mean(), 1e-300, _MOSTLY))
    # Chernoff's bound on the share of the rows that fit by chance.
    divergence = _MOSTLY * math.log(_MOSTLY / chance) + (1 - _MOSTLY) * math.log((1 - _MOSTLY) / (1 - chance))
    multiples = np.unique(np.rint(units[len(units) // 2]))
    return len(chances) * divergence >= _ENOUGH_EVIDENCE and len(multiples) >= _LEAST_MULTIPLES

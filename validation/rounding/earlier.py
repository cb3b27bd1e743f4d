"""Rounding that later steps have hidden: the values were on a grid, and were then rescaled or rounded again."""

import math
from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .base import Rounding

_ROWS, _LEAST_ROWS, _GLANCE, _MOST_COORDINATES = 256, 20, 3, 12
_ROUND_NUMBERS = np.outer(10.0 ** -np.arange(8), [5, 2.5, 2, 1]).ravel()  # times a power of ten near the sums
_ARITHMETIC = 1e-13  # of the sums
_MOSTLY = 0.9  # of the rows must fit a grid
_ENOUGH_EVIDENCE = 15.0  # minus the logarithm of the chance that so many would by coincidence
_WINDOW = 3  # errors: so many printed values, at most, lie within one step of a point
_LEAST_MULTIPLES = 5  # fewer distinct ones are more likely a sampler that sticks near round values


def earlier_rounding(head: Vectors, shown: Rounding | None, total: float | None) -> Rounding | None:
    """Return the rounding that the values show, with the coarsest grid that they were on before it, if there is one."""
    some = head[:_ROWS]
    some = some[np.sort(np.unique(np.nan_to_num(some.rows), axis=0, return_index=True)[1])]
    columns, n = np.nan_to_num(some.columns), some.rows.shape[1]
    size = float(np.abs(columns).sum(axis=0).mean())
    if len(some) < _LEAST_ROWS or not 0 < size < 1e100:
        return None
    errors = _ARITHMETIC * size + (_printing(shown.for_block(some)).steps(columns) if shown else 0 * columns)
    telling = slice(min(n - 1, _MOST_COORDINATES))  # the sum may settle the last
    values, errors = columns[telling], errors[telling]
    steps = _ROUND_NUMBERS * 10.0 ** math.floor(math.log10(size))
    steps = np.unique(np.append(steps, _ROUND_NUMBERS * (total or 0)))[::-1]
    steps = steps[steps > _WINDOW * errors.min()]
    found = None
    for misses in _windows(n) if total and total > 0 else [np.zeros(1)]:
        # Undoing a division by the sum multiplies each value by 1 + misses * step / total.
        per_unit = 1 / steps[:, None] + misses / (total or 1)
        glanced = _fits(values[:4, :_GLANCE], errors[:4, :_GLANCE], per_unit).any(axis=1)
        for step, scales in zip(steps[glanced], per_unit[glanced], strict=True):
            if _is_their_grid(values, errors, scales):
                rescaling = float(np.abs(misses).max() * step / (total or 1))
                found = replace(shown or Rounding(np.zeros((1, 1))), earlier_step=float(step), rescaling=rescaling)
                steps = steps[steps > step]  # a later window may still show a coarser grid
                break
    return found


def _printing(shown: Rounding) -> Rounding:
    """Rows that needed no rescaling only seem to have fewer digits than the rest."""
    if shown.varies_by != "rows":
        return shown
    return Rounding(shown.grid.min(keepdims=True), shown.digits.max(keepdims=True))


def _windows(n: int) -> list[Array]:
    """Return the steps by which a sum can have missed: none, and then after rounding in each direction."""
    reach = math.ceil(min(n / 2, 4 * math.sqrt(n / 12)))
    return [np.zeros(1), *(centre + np.arange(-reach, reach + 1.0) for centre in (0, -(n // 2), n // 2))]


def _fits(values: Array, errors: Array, scales: Array) -> Array:
    """Return, for each row of scales and each draw, whether some scale makes all its values whole."""
    units = values * scales[..., None, None]
    whole = np.abs(units - np.rint(units)) <= errors * scales[..., None, None]
    return np.asarray((whole.all(axis=-2) & (scales[..., None] > 0)).any(axis=-2))


def _is_their_grid(values: Array, errors: Array, scales: Array) -> bool:
    chances = np.where(np.abs(values) > errors, np.minimum(_WINDOW * errors * scales.max(), 1), 1).prod(axis=0)
    chance = float(np.clip(np.minimum(len(scales) * chances, 1).mean(), 1e-300, _MOSTLY))
    # Chernoff's bound on the share of the rows that fit by chance.
    divergence = _MOSTLY * math.log(_MOSTLY / chance) + (1 - _MOSTLY) * math.log((1 - _MOSTLY) / (1 - chance))
    return bool(
        len(chances) * divergence >= _ENOUGH_EVIDENCE
        and _fits(values, errors, scales).mean() >= _MOSTLY
        and len(np.unique(np.rint(values * np.median(scales)))) >= _LEAST_MULTIPLES
    )

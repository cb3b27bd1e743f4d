"""What the values themselves show of their rounding: decimals, digits, bits, or a step of any size."""

from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from .base import Rounding, binary_steps
from .digits import DOUBLE_NOISE, needed, row_formats
from .grids import common_grid, distinct

_GLANCE = 16  # A format that fails on so many first values of a coordinate is not tried on the rest.
_SINGLE_NOISE, _SINGLE_DIGITS = 2.0**-23, 6  # These are the relative spacing of float32, and the digits that it keeps.
_MOST_SPELLINGS = 4  # Arithmetic in single precision can turn one decimal into about this many different numbers.
_ENOUGH_VALUES = 12  # A coordinate needs so many distinct values to show a format. Fewer can be short by chance.
_ENOUGH_SIGNS = 3  # A limit on digits must cut so many values short, since one or two end in zeros by chance.
_ENOUGH_EVIDENCE = 15.0  # A format is accepted if other values would fit it with a chance under exp(-15), or 3e-7.
_COARSEST_DISPLAY = 1.0  # No display is taken to round more coarsely than this multiple of the largest spread.
_FINEST_GRID = 1e-7  # A grid finer than this share of the values is lost in the noise of single precision.


def shown_formats(columns: Array, scale: float, *, exact_sums: bool) -> list[Rounding]:
    """Return the roundings that explain finite values, the likeliest first; none if they have all their digits.

    `scale` is the size of the numbers that were added up. With `exact_sums`, only a grid that makes ties matters.
    """
    bits = next((bits for bits in (8, 11, 24) if _fits_bits(columns, bits, 0.0)), 0)
    residue = 4e-15 * len(columns) ** 0.5 * scale  # Arithmetic leaves this much, as in 1 - 0.3 - 0.6 - 0.1.
    noise = residue + (_SINGLE_NOISE if bits else DOUBLE_NOISE) * np.abs(columns).max(axis=1)
    decimals, digits = _decimal_formats(columns, residue, single=bool(bits))
    variety = np.array([len(distinct(column, each)) for column, each in zip(columns, noise, strict=True)])
    has_few_values = variety < _ENOUGH_VALUES
    # A column of few values, such as a constant, says little about its format: it takes the finest one.
    decimals[has_few_values], digits[has_few_values] = decimals.max(), digits.max()
    if not columns.any():
        return []
    printed = _evident_limits(columns, Rounding(10.0 ** -decimals[:, None], digits[:, None]))
    grid, origin = printed.grid.copy(), np.zeros_like(printed.grid)
    for row in np.flatnonzero(~has_few_values & ((variety < columns.shape[1]) | (not exact_sums))):
        coarsest = float(replace(printed, grid=grid[row], digits=printed.digits[row]).steps(columns[[row]]).max())
        grid[row], origin[row] = _coarser_grid(columns[row], noise[row], coarsest) or (grid[row, 0], 0.0)
    if has_few_values.any():
        shared = _step_from_zero(columns.ravel(), noise.max()) if has_few_values.all() else grid[~has_few_values].min()
        grid[has_few_values] = np.maximum(grid[has_few_values], shared)
    has_one_sum = len(columns) > 1 and np.ptp(columns.sum(axis=0)) <= noise.sum()
    if has_one_sum and (common := _step_from_zero(columns.ravel(), noise.max())) > grid.min():
        # A column of few values, as when the draws are sorted, may not show a lattice that all of them together do.
        grid, printed = np.maximum(grid, common), replace(printed, digits=np.full_like(printed.digits, np.inf))
    bits = _evident_bits(columns, replace(printed, grid=grid), bits)
    plain = Rounding(grid, printed.digits, origin, bits)
    found = [_by_rows(columns, plain) or plain] if plain.steps(columns).max() > residue else []
    own = grid.copy()
    for row in np.flatnonzero(has_few_values & (variety > 1)):
        own[row] = max(own[row, 0], _step_from_zero(columns[row], noise[row]))
    if (own > 1.5 * grid).any():
        found.append(replace(plain, grid=own))
    return found


def _decimal_formats(columns: Array, residue: float, *, single: bool) -> tuple[Array, Array]:
    """Return the decimals and the digits that it takes to write each column."""
    decimals, digits = np.full((2, len(columns)), np.inf)
    places = int(np.floor(-np.log10(residue)))
    with np.errstate(over="ignore", invalid="ignore"):
        cleaned = np.nan_to_num(columns.round(places), posinf=0, neginf=0)
    # An attempt has values, their relative noise, and the most decimals and digits that cannot fit by accident.
    attempts = [(columns, DOUBLE_NOISE, np.inf, _SINGLE_DIGITS if single else np.inf)]
    attempts.append((cleaned, DOUBLE_NOISE, places - 3, _SINGLE_DIGITS if single else np.inf))
    if columns.shape[1] >= _GLANCE or single:  # The decimals may have passed through single precision.
        attempts.append((columns, _SINGLE_NOISE, np.inf, _SINGLE_DIGITS))
    for values, noise, most_decimals, most_digits in attempts:
        rows = np.flatnonzero(np.isinf(digits))
        for part in (slice(_GLANCE), slice(None)):
            some_decimals, some_digits = (each.max(axis=1) for each in needed(values[rows, part], noise))
            fits = np.isfinite(some_digits) & (some_decimals <= most_decimals) & (some_digits <= most_digits)
            rows = rows[fits]
        kept = np.ones(len(rows), bool)
        if values is cleaned:  # Rounding off the residue can wipe out a coordinate of tiny values.
            kept = np.ptp(cleaned[rows], axis=1) > 0
        elif noise == _SINGLE_NOISE:
            kept = np.array([_is_noise_of_storage(columns[row], noise) for row in rows], bool)
        fits[fits], rows = kept, rows[kept]
        decimals[rows], digits[rows] = some_decimals[fits], some_digits[fits]
    return decimals, digits


def _is_noise_of_storage(values: Array, noise: float) -> bool:
    """Whether the values near each decimal are few enough to be that decimal, stored in single precision.

    Many different values near one decimal are unrounded draws from a very thin region.
    """
    ordered = np.unique(values)
    decimals = 1 + np.count_nonzero(np.diff(ordered) > 2 * noise * np.abs(ordered[1:]))
    return bool(len(ordered) <= _MOST_SPELLINGS * decimals)


def _evident_limits(columns: Array, both: Rounding) -> Rounding:
    """Drop the limit on decimals or on digits where only the other is seen to cut values short.

    Values with two decimals that end at 0.10 also fit one significant digit, under which 0.1 would stand for 0.14.
    """
    if np.isinf(both.digits).all():
        return both
    by_digits = replace(both, grid=np.zeros((1, 1))).steps(columns)
    cut_by_digits = np.where(by_digits > 2 * both.grid, np.abs(columns), np.nan)
    has_digits = np.array([len(np.unique(row[~np.isnan(row)])) >= _ENOUGH_SIGNS for row in cut_by_digits])
    has_decimals = ((both.grid > 2 * by_digits).sum(axis=1) >= _ENOUGH_SIGNS) | (columns == 0).any(axis=1)
    # A coordinate that shows neither limit is given the limit that the other coordinates show.
    shows_neither = ~has_digits & ~has_decimals
    has_decimals, has_digits = (
        has_decimals | (shows_neither & ~has_digits.any()),
        has_digits | (shows_neither & has_digits.any()),
    )
    return Rounding(np.where(has_decimals[:, None], both.grid, 0.0), np.where(has_digits[:, None], both.digits, np.inf))


def _coarser_grid(values: Array, noise: float, printed: float) -> tuple[float, float] | None:
    """Return the step and origin of a grid that is coarser than the printing, which may have rounded its points."""
    for error in (noise, noise + max(printed / 2, _SINGLE_NOISE * np.abs(values).max())):
        grid = common_grid(values, error)
        least = max(1.5 * printed, _FINEST_GRID * np.abs(values).max())
        if grid and grid.evidence > _ENOUGH_EVIDENCE and grid.step > least:
            return grid.step, grid.origin
    return None


def _step_from_zero(values: Array, noise: float) -> float:
    """Return the step of a coarse grid through zero that holds the values, or 0 if there is none."""
    most_points = int(2 / _FINEST_GRID**0.5) + 1  # A coarse grid has no more points within the range of the values.
    if len(distinct(values[: 2 * most_points], noise)) > most_points:
        return 0.0
    grid = common_grid(np.append(values, 0.0), noise)
    return grid.step if grid and grid.step > _FINEST_GRID**0.5 * np.abs(values).max() else 0.0


def _fits_bits(columns: Array, bits: int, noise: Array | float) -> bool:
    """Whether every value is within `noise` of a binary number with so many significant bits."""
    for part in (slice(_GLANCE), slice(None)):
        values, allowed = columns[:, part], np.broadcast_to(noise, columns.shape)[:, part]
        steps = binary_steps(values, bits)
        if (np.abs(values - np.rint(values / steps) * steps) > allowed).any():
            return False
    return True


def _evident_bits(columns: Array, others: Rounding, bits: int) -> int:
    """Return the bits of a binary format that is coarser than the other limits, even if it was printed as text."""
    if not bits and not others.grid.any() and np.isinf(others.digits).all():
        return 0
    steps = others.steps(columns)
    # The shortest text that identifies a binary number is off by up to half of its own last digit.
    printing = 0.0 if bits else np.maximum(steps, 10.0 ** -needed(columns)[0]) * 0.51
    for candidate in (bits,) if bits else (8, 11, 24):
        spacing = binary_steps(columns, candidate)
        evidence = np.log(np.maximum(spacing / np.maximum(np.maximum(steps, 2 * printing), 1e-300), 1))
        if evidence[columns != 0].sum() > _ENOUGH_EVIDENCE and _fits_bits(columns, candidate, printing):
            return candidate
    return 0


def _by_rows(columns: Array, plain: Rounding) -> Rounding | None:
    """Return a rounding for each draw, if far more draws end in zeros throughout than chance explains."""
    if plain.bits or len(columns) < 2 or not (plain.steps(columns) > 0)[columns != 0].all():
        return None
    draws = np.unique(columns, axis=1)
    units = draws / (10 * np.maximum(plain.steps(draws), 1e-300))
    short = (np.abs(units - np.rint(units)) < 0.01).all(axis=0)
    varying = (np.ptp(draws, axis=1, keepdims=True) > 0) & (draws != 0)
    chance = float(np.mean(0.1 ** np.maximum(varying.sum(axis=0) - 1, 0)))  # The sum may fix one value's last digit.
    expected = chance * len(short)
    if short.sum() < 2 * expected + 4 * expected**0.5 + _ENOUGH_SIGNS:
        return None
    # Trailing zeros make a few draws seem coarser than they are.
    decimals, digits = (np.quantile(each, min(3 * chance, 0.3), method="lower") for each in row_formats(draws))
    if 10.0**-decimals > _COARSEST_DISPLAY * draws.std(axis=1).max():  # The sampler itself made values so round.
        return None
    return Rounding(np.full((1, 1), 10.0**-decimals), np.full((1, 1), digits), varies_by="rows")

"""The linear part of a lattice, in whole numbers found by exact arithmetic."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..errors import InputError
from ..geometry.box import as_written, least_value
from ..solid import Solid

MOST_STEPS = 10**14  # whole numbers are held in doubles, and need digits to spare
_EXACT_BELOW = 2**52
_SOLVER_MARGIN = 1e-7  # how far to distrust bounds that a linear program found, relative to the region


class NoPointError(InputError):
    """The lattice has no point in the region."""


def no_point(cause: str) -> NoPointError:
    return NoPointError(
        f"the lattice has no point in the region: {cause}. Use a finer step, a range for the total, or looser limits."
    )


@lru_cache(maxsize=4096)
def meant(value: float) -> Fraction:
    """Return the short decimal or simple fraction that a float stands for, such as 3/10 for 0.1 + 0.2."""
    for simple in (Fraction(f"{value:.12g}"), Fraction(value).limit_denominator(10_000)):
        if math.isclose(simple, value, rel_tol=1e-15):
            return simple
    return as_written(value)


def _whole_range(low: float, high: float, unit: Fraction) -> tuple[float, float]:
    """Return the first and last multiple of `unit` between two limits. Each is an int unless it is infinite."""
    return -_multiples_up_to(-low, unit), _multiples_up_to(high, unit)


def _multiples_up_to(limit: float, unit: Fraction, *, strict: bool = False) -> float:
    if math.isinf(limit):
        return limit
    ratio = meant(limit) / unit
    if abs(ratio - round(ratio)) <= 1e-9:
        return round(ratio) - strict
    return math.floor(ratio)


def _common_unit(values: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(value.as_integer_ratio() for value in values), strict=True)
    return Fraction(math.gcd(*numerators), math.lcm(*denominators))


@dataclass(frozen=True, eq=False)
class Grid:
    """The multiples ``k[free] = origin[free] + sign * y``, for whole offsets y.

    The offsets lie in ``0 <= y <= widths`` with ``weights @ y == span``, and meet `rows`. If the sum may vary, the
    last of them is a slack with no coordinate of its own. They count from whichever corner is nearer.
    """

    steps: tuple[Fraction, ...]
    origin: Array
    free: Array  # indices of the user's coordinates that can vary
    sign: int
    widths: Array
    weights: Array
    span: int
    rows: LinearRows

    @property
    def size(self) -> int:
        return len(self.widths)

    @property
    def all_rows(self) -> LinearRows:
        """The sum, then the other rows."""
        rows = self.rows
        return LinearRows(
            np.vstack([self.weights, rows.matrix]), np.append(self.span, rows.low), np.append(self.span, rows.high)
        )

    def holds(self, offsets: Array) -> Array:
        within = ((offsets >= 0) & (offsets <= self.widths[:, None])).all(axis=0)
        return np.asarray(within & self.all_rows.holds(offsets))

    def offsets(self, multiples: Array) -> Array:
        offsets = np.zeros((self.size, multiples.shape[1]))
        offsets[: len(self.free)] = self.sign * (multiples[self.free] - self.origin[self.free, None])
        if self.size > len(self.free):
            offsets[-1] = self.span - self.weights @ offsets
        return offsets

    def multiples(self, offsets: Array) -> Array:
        moves = offsets[: len(self.free)]
        if len(self.free) < len(self.origin):
            moves = np.zeros((len(self.origin), offsets.shape[1]))
            moves[self.free] = offsets[: len(self.free)]
        return np.asarray(self.origin[:, None] + moves if self.sign > 0 else self.origin[:, None] - moves)


def make_grid(lower: Array, upper: Array, steps: Array, least_total: float, solid: Solid) -> Grid:
    """Return the whole-number form of a region's bounds, total and linear constraints."""
    n, exact_steps = len(steps), tuple(map(meant, steps.tolist()))
    margin = _SOLVER_MARGIN * solid.scale
    lower, upper = np.maximum(lower, solid.box.lower[:n] - margin), np.minimum(upper, solid.box.upper[:n] + margin)
    ranges = [_whole_range(*limits) for limits in zip(lower.tolist(), upper.tolist(), exact_steps, strict=True)]
    low, high = [int(first) for first, _ in ranges], [int(last) for _, last in ranges]
    rows = _whole_rows(solid.linear, exact_steps)
    for row, (least, most) in rows.items():
        if len(row) == 1:
            i = row[0][0]
            low[i], high[i] = int(max(low[i], least)), int(min(high[i], most))
    for i in range(n):
        if low[i] > high[i]:
            raise no_point(f"no multiple of {steps[i]:g} is among the values that coordinate {i + 1} can take")

    unit = _common_unit(exact_steps)
    weights = [int(step / unit) for step in exact_steps]
    least, most = _whole_range(least_total, solid.total, unit)
    if least > most:
        raise no_point(f"every sum is a multiple of {float(unit):g}, and the total is not")
    _tighten(low, high, weights, least, most)
    least, most = int(max(least, _dot(weights, low))), int(min(most, _dot(weights, high)))
    from_below, from_above = most - _dot(weights, low), _dot(weights, high) - least
    sign, origin, span = (1, low, from_below) if from_below <= from_above else (-1, high, from_above)

    free = [i for i in range(n) if low[i] < high[i]]
    divisor = math.gcd(*(weights[i] for i in free)) or 1
    slack = (most - least - span % divisor) // divisor
    if slack < 0:
        raise no_point("no multiples of the steps within the bounds add up to the total")
    if max(span // divisor, *map(abs, low), *map(abs, high)) > MOST_STEPS:
        raise InputError(
            f"the lattice is too fine: it takes over {MOST_STEPS:.0e} steps of {float(unit):g} to reach the total or a "
            "bound. Give the steps fewer digits, or leave step out and judge the draws as continuous."
        )
    grid = Grid(
        steps=exact_steps,
        origin=np.array(origin, float),
        free=np.array(free, np.intp),
        sign=sign,
        widths=np.array([high[i] - low[i] for i in free] + ([slack] if slack else []), float),
        weights=np.array([weights[i] // divisor for i in free] + ([1] if slack else []), float),
        span=span // divisor,
        rows=LinearRows(np.empty((0, 0)), np.empty(0), np.empty(0)),
    )
    return replace(grid, rows=_cutting_rows(grid, rows))


def _dot(weights: list[int], values: list[int]) -> int:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _tighten(low: list[int], high: list[int], weights: list[int], least: float, most: float) -> None:
    """Narrow the bounds in place to what the total allows."""
    for _ in range(20):  # rounding to whole steps can set off another round
        room, spare = int(most) - _dot(weights, low), _dot(weights, high) - int(max(least, _dot(weights, low)))
        before = low + high
        for i, weight in enumerate(weights):
            low[i], high[i] = max(low[i], high[i] - spare // weight), min(high[i], low[i] + room // weight)
            if low[i] > high[i]:
                raise no_point("no multiples of the steps within the bounds add up to the total")
        if low + high == before:
            return


_Row = tuple[tuple[int, int], ...]  # a coordinate and its whole coefficient, for each that it names


def _whole_rows(linear: LinearRows, steps: tuple[Fraction, ...]) -> dict[_Row, tuple[float, float]]:
    """Return the constraints on the multiples, in lowest terms, with parallel ones merged."""
    rows: dict[_Row, tuple[float, float]] = {}
    for slopes, low, high, strict in zip(linear.matrix, linear.low, linear.high, linear.strict, strict=True):
        named = {int(i): meant(float(slopes[i])) * steps[i] for i in np.flatnonzero(slopes)}
        unit = _common_unit(named.values()) if named else Fraction(1)
        least, most = -_multiples_up_to(-float(low), unit), _multiples_up_to(float(high), unit, strict=strict)
        if named and next(iter(named.values())) < 0:
            unit, least, most = -unit, -most, -least
        row = tuple((i, int(value / unit)) for i, value in named.items())
        old_least, old_most = rows.get(row, (least, most))
        rows[row] = max(least, old_least), min(most, old_most)
    return rows


def _cutting_rows(grid: Grid, rows: dict[_Row, tuple[float, float]]) -> LinearRows:
    """Return the rows that the bounds and the total do not imply, as they act on the offsets."""
    places = {int(i): place for place, i in enumerate(grid.free)}
    matrix, limits = [], []
    for row, (least, most) in rows.items():
        shift = sum(coefficient * int(grid.origin[i]) for i, coefficient in row)
        moving = {places[i]: grid.sign * coefficient for i, coefficient in row if i in places}
        largest = max(map(abs, moving.values()), default=1)
        # Where doubles cannot hold its values exactly, a row is scaled down and forgiven its rounding error.
        exact = largest * grid.span < _EXACT_BELOW
        scale, noise = (1, 0.0) if exact else (largest, 1e-14 * grid.span)
        slopes = np.zeros(grid.size)
        slopes[list(moving)] = [coefficient / scale for coefficient in moving.values()]
        lowest, highest = (
            side * least_value(side * slopes / grid.weights, grid.weights * grid.widths, grid.span) for side in (1, -1)
        )
        low, high = (limit if abs(limit) == math.inf else (limit - shift) / scale for limit in (least, most))
        doubt = noise + 1e-15 * float(np.abs(slopes).max(initial=0)) * grid.span * grid.size
        if least > most or low > highest + doubt or high < lowest - doubt:
            raise no_point("no multiples of the steps meet the linear constraints")
        spare = 1 - doubt if exact else 0  # whole values cannot miss a limit by less than 1
        if low >= lowest + spare or high <= highest - spare or doubt > 0.5:
            matrix.append(slopes)
            limits.append((low - noise, high + noise))
    low_ends, high_ends = np.reshape(limits, (-1, 2)).T
    return LinearRows(np.reshape(matrix, (len(matrix), grid.size)), low_ends, high_ends)

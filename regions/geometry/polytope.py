"""The linear part of a region, reduced until it has an interior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows, stack_rows
from ..errors import InputError
from ..progress import stage
from .box import SumBox, least_value, tight_box
from .linear_programs import (
    EmptyError,
    alike_columns,
    can_afford,
    deepest_point,
    extremes,
    independent_rows,
    inner_point,
    is_wide,
    power_of_two,
)

# A direction thinner than this share of the box counts as an equality. It is ten times the solver's tolerance.
_FLAT = 1e-9
_FEW_EQUALITIES = 100  # Among so few equalities the earliest independent ones are kept, which is slow for more.
_FINDING_TIGHT = "Finding the constraints that are always tight"


@dataclass(frozen=True, eq=False)
class Polytope:
    """A box cut by rows, which act on the *unit coordinates* ``offsets / widths``.

    The equalities among the rows are independent and include the sum. No inequality is always tight,
    and none is implied by the box alone.
    """

    box: SumBox
    rows: LinearRows
    known_centre: Array | None

    @cached_property
    def centre(self) -> Array:
        """A point well inside, in unit coordinates."""
        return deepest_point(self.rows, *_cube(self.box))[0] if self.known_centre is None else self.known_centre

    @property
    def equalities(self) -> Array:
        return np.asarray(self.rows.low == self.rows.high)

    @property
    def dimension(self) -> int:
        return len(self.box.free) - int(self.equalities.sum())

    @property
    def is_box(self) -> bool:
        return len(self.rows) <= 1

    @cached_property
    def has_tight_box(self) -> bool:
        """Whether it is small enough for its bounds to have been tightened."""
        return self.is_box or _is_small(self.rows, *_cube(self.box))

    def points(self, unit: Array) -> Array:
        return self.box.points(unit * self.box.widths[:, None])


def reduce_polytope(
    lower: Array, upper: Array, total: float, linear: LinearRows, *, free_sum: bool = False
) -> Polytope:
    """Tighten the bounds, drop idle rows, and turn always-tight inequalities into equalities.

    The lower bounds must be finite. Only a small polytope has its bounds tightened, which is just an optimisation.
    With `free_sum` the last coordinate only takes up what the others leave, and its bounds never bind.
    """
    box = _box_of_bounds(lower, upper, total, linear)
    at_once = not _is_small(linear, box.lower, box.upper) and not is_wide(linear)
    if at_once and (polytope := _reduce_at_once(box, total, linear, free_sum)):
        return polytope
    rows = _unit_rows(box, linear)
    cube = _cube(box)
    if len(rows) > 1 and _is_small(rows, *cube):
        with stage("Tightening the bounds"):
            box = _shrink(box, total, extremes(rows, *cube, -1.0), extremes(rows, *cube, 1.0))
        rows = _unit_rows(box, linear)
    while len(rows) > 1:
        with stage(_FINDING_TIGHT):
            centre, closed, least, most = _close_tight_sides(rows, *_cube(box))
        if (least == most).any():
            box = _shrink(box, total, least, most)
            rows = _unit_rows(box, linear)
        elif len(rows := _independent(closed)) > 1:
            return Polytope(box, rows, centre)
    return Polytope(box, rows, np.full(len(box.free), box.span / (box.widths.sum() or 1.0)))


def assuming_room(lower: Array, upper: Array, total: float, linear: LinearRows) -> tuple[Polytope, LinearRows]:
    """Return the polytope as it is if no side is always tight, and all its rows, with the dependent equalities."""
    box = _box_of_bounds(lower, upper, total, linear)
    rows = _unit_rows(box, linear)
    return Polytope(box, _independent(rows), None), rows


def has_room(rows: LinearRows, unit: Array) -> bool:
    """Whether a point in unit coordinates meets every equality, and is clear of every other side."""
    misses = (rows.matrix @ unit - rows.low)[rows.low == rows.high]
    return _is_clear(rows, unit) and bool((np.abs(misses) < _FLAT).all())


def _is_clear(rows: LinearRows, unit: Array) -> bool:
    values = rows.matrix @ unit
    room = np.concatenate([unit, 1 - unit, np.minimum(values - rows.low, rows.high - values)[rows.low < rows.high]])
    return bool(room.min() > _FLAT / 100)


def _is_small(rows: LinearRows, lower: Array, upper: Array) -> bool:
    return not len(rows) or can_afford(rows, len(alike_columns(rows, lower, upper)[0]))


def _reduce_at_once(box: SumBox, total: float, linear: LinearRows, free_sum: bool) -> Polytope | None:
    """Reduce a large polytope by one program, unless a side is so nearly tight that it takes more care."""
    if not len(box.free):
        return None
    units = power_of_two(box.upper - box.lower)
    sums = np.array([[-np.inf], [np.inf]] if free_sum else [[total], [total]])  # A dense row slows HiGHS tenfold.
    rows = stack_rows(linear, LinearRows(np.ones((1, len(units))), *sums))
    matrix = rows.matrix * units
    sizes = power_of_two(np.abs(matrix).max(axis=1))
    scaled = LinearRows(matrix / sizes[:, None], rows.low / sizes, rows.high / sizes)
    with stage(_FINDING_TIGHT):
        if not (inner := inner_point(scaled, box.lower / units, box.upper / units)):
            return None
    point, closed, lower, upper = inner
    point *= units
    if free_sum:
        point[-1] += total - point.sum()
    box = tight_box(lower * units, upper * units, total, _FLAT * box.widths.sum())
    if not len(box.free):
        return None
    low, high = (closed.low * sizes)[:-1], (closed.high * sizes)[:-1]
    ranged = np.flatnonzero(low < high)
    cuts = _unit_rows(box, LinearRows(linear.matrix[ranged], low[ranged], high[ranged], [""] * len(ranged)))
    with stage("Dropping the equalities that follow from others"):
        rows = _independent(stack_rows(cuts, _unit_equalities(box, linear.matrix[low == high], low[low == high])))
    unit = box.offsets(point[:, None])[:, 0] / box.widths
    return Polytope(box, rows, None) if len(rows) > 1 and _is_clear(rows, unit) else None


def _unit_equalities(box: SumBox, matrix: Array, values: Array) -> LinearRows:
    slopes = matrix.take(box.free, axis=1)
    slopes *= box.sign * box.widths
    sizes = np.abs(slopes).max(axis=1)
    named = sizes > 0
    targets = (values - matrix @ (box.lower if box.sign > 0 else box.upper))[named] / sizes[named]
    return LinearRows(slopes[named] / sizes[named, None], targets, targets)


def bounds_in_rows(lower: Array, upper: Array, linear: LinearRows) -> tuple[Array, Array, Array]:
    """Return the bounds, narrowed by the rows that name a single coordinate, and the indices of those rows."""
    lower, upper = lower.copy(), upper.copy()
    single = np.flatnonzero(np.count_nonzero(linear.matrix, axis=1) == 1)
    for k in single:
        [i] = np.flatnonzero(row := linear.matrix[k])
        lower[i], upper[i] = np.clip(sorted([linear.low[k] / row[i], linear.high[k] / row[i]]), lower[i], upper[i])
    return lower, upper, single


def _box_of_bounds(lower: Array, upper: Array, total: float, linear: LinearRows) -> SumBox:
    """Return the box of the bounds, and of the constraints that name a single coordinate."""
    box = tight_box(lower, upper, total)
    lower, upper, single = bounds_in_rows(lower, upper, linear)
    try:
        return tight_box(lower, upper, total) if len(single) else box
    except InputError as error:
        labels = ", ".join(repr(linear.labels[k]) for k in single[:5])
        raise InputError(f"with the constraints {labels} taken as bounds, {error}") from None


def _shrink(box: SumBox, total: float, least: Array, most: Array) -> SumBox:
    """Return the box that remains when the unit coordinates are confined to a range."""
    least, most = np.where(least < _FLAT, 0.0, least), np.where(most > 1 - _FLAT, 1.0, most)
    pinned = most - least < _FLAT
    least[pinned] = most[pinned] = np.where(least == 0, 0.0, most)[pinned]
    start, end = (least, most) if box.sign > 0 else (1 - most, 1 - least)
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[box.free] += start * box.widths
    upper[box.free] -= (1 - end) * box.widths
    upper[box.free[pinned]] = lower[box.free[pinned]]
    slack = _FLAT * box.widths.sum()
    shrunk = tight_box(lower, upper, total, slack)
    # What the solver's own error leaves of a single point is not room to move in.
    return tight_box(shrunk.lower, shrunk.lower, total, 2 * slack) if shrunk.span < _FLAT * box.span else shrunk


def _unit_rows(box: SumBox, linear: LinearRows) -> LinearRows:
    """Return the sum, then each direction that cuts the box, with the range that it can attain."""
    corner = box.lower if box.sign > 0 else box.upper
    merged: dict[bytes, tuple[Array, float, float]] = {}
    for row, low, high, label in zip(linear.matrix, linear.low, linear.high, linear.labels, strict=True):
        slope = box.sign * row[box.free]
        least, most = least_value(slope, box.widths, box.span), -least_value(-slope, box.widths, box.span)
        shift = row @ corner
        noise = 1e-14 * (np.abs(row) @ (np.abs(box.lower) + np.abs(box.upper)))
        margin = _FLAT * (most - least) + noise
        low, high = low - shift, high - shift
        if low > most + margin or high < least - margin:
            raise InputError(
                f"no vector meets the constraint {label!r} with the bounds, the total and the other constraints."
            )
        if low <= least + margin and high >= most - margin:
            continue
        slope = slope * box.widths
        # A common scale and sign, so that the two halves of a band meet in one row.
        scale = np.abs(slope).max() * np.sign(slope[np.flatnonzero(slope)[0]])
        low, high = sorted(np.clip([low, high], least, most) / scale)
        key = (np.round(slope / scale, 13) + 0.0).tobytes()
        _, old_low, old_high = merged.get(key, (slope, low, high))
        low, high = max(low, old_low), min(high, old_high)
        if low > high + _FLAT:
            raise EmptyError
        merged[key] = (slope / scale, low, high) if high - low > _FLAT else (slope / scale, low, low)
    if not len(box.free):
        return LinearRows(np.zeros((0, 0)), np.zeros(0), np.zeros(0))
    widest = box.widths.max()
    entries = [(box.widths / widest, box.span / widest, box.span / widest), *merged.values()]
    slopes, lows, highs = zip(*entries, strict=True)
    return LinearRows(np.array(slopes), np.array(lows), np.array(highs))


def _cube(box: SumBox) -> tuple[Array, Array]:
    """Return the bounds of the unit coordinates."""
    return np.zeros(len(box.free)), np.ones(len(box.free))


def _close_tight_sides(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, LinearRows, Array, Array]:
    """Return an interior point, and the rows and the bounds with their always-tight sides closed."""
    size = len(lower)
    low, high = np.append(lower, rows.low), np.append(upper, rows.high)
    while True:
        closed = LinearRows(rows.matrix, low[size:], high[size:]), low[:size], high[:size]
        point, depth, duals = deepest_point(*closed)
        if depth > _FLAT / 10:
            return point, *closed
        if depth < -_FLAT:
            raise EmptyError
        # The slacks, weighted by the duals, add up to the depth at every point. That is zero, so each is.
        at_low, at_high = duals > 1e-6 * duals.max()
        high[at_low] = low[at_low]
        low[at_high] = high[at_high]


def _independent(rows: LinearRows) -> LinearRows:
    """Drop each equality that follows from others. The first, which is the sum, stays."""
    keep = np.ones(len(rows), bool)
    equalities = np.flatnonzero(rows.low == rows.high)
    if len(equalities) > _FEW_EQUALITIES:
        matrix = rows.matrix[equalities]
        matrix[0] *= 2 * np.sqrt(matrix.shape[1])  # Pivoting takes the longest row first, so the sum is kept.
        keep[equalities] = False
        keep[equalities[independent_rows(matrix)]] = True
        return LinearRows(rows.matrix[keep], rows.low[keep], rows.high[keep])
    basis = np.zeros((0, rows.matrix.shape[1]))
    for i in equalities:
        rest = rows.matrix[i]
        for _ in range(2):  # Gram-Schmidt is accurate when done twice
            rest = rest - (basis @ rest) @ basis
        keep[i] = np.linalg.norm(rest) > _FLAT
        if keep[i]:
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return LinearRows(rows.matrix[keep], rows.low[keep], rows.high[keep])

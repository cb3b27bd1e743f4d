"""The linear part of a region, reduced until it has an interior."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..errors import InputError
from .box import SumBox, least_value, tight_box
from .linear_programs import EmptyError, alike_columns, deepest_point, extremes

_FLAT = 1e-9  # a direction thinner than this, relative to the box, counts as an equality
_MOST_PROGRAMS = 100  # tightening a bound takes a linear program, and is only an optimisation


@dataclass(frozen=True, eq=False)
class Polytope:
    """A box cut by rows, which act on the *unit coordinates* ``offsets / widths``.

    The equalities among the rows are independent and include the sum. No inequality is always tight,
    and none is implied by the box alone.
    """

    box: SumBox
    rows: LinearRows
    centre: Array  # an interior point, in unit coordinates

    @property
    def equalities(self) -> Array:
        return np.asarray(self.rows.low == self.rows.high)

    @property
    def dimension(self) -> int:
        return len(self.box.free) - int(self.equalities.sum())

    @property
    def is_box(self) -> bool:
        return len(self.rows) <= 1

    def points(self, unit: Array) -> Array:
        return self.box.points(unit * self.box.widths[:, None])


def reduce_polytope(lower: Array, upper: Array, total: float, linear: LinearRows) -> Polytope:
    """Tighten the bounds, drop idle rows, and turn always-tight inequalities into equalities."""
    box = _box_of_bounds(lower, upper, total, linear)
    rows = _unit_rows(box, linear)
    cube = np.zeros(len(box.free)), np.ones(len(box.free))
    if len(rows) > 1 and len(alike_columns(rows, *cube)[0]) <= _MOST_PROGRAMS:
        box = _shrink(box, total, extremes(rows, *cube, -1.0), extremes(rows, *cube, 1.0))
        rows = _unit_rows(box, linear)
    while len(rows) > 1:
        centre, closed = _close_tight_sides(rows)
        size = len(box.free)
        if not (closed.low[:size] == closed.high[:size]).any():
            rows = _independent(LinearRows(closed.matrix[size:], closed.low[size:], closed.high[size:]))
            if len(rows) > 1:
                return Polytope(box, rows, centre)
        else:
            box = _shrink(box, total, closed.low[:size], closed.high[:size])
            rows = _unit_rows(box, linear)
    return Polytope(box, rows, np.full(len(box.free), box.span / (box.widths.sum() or 1.0)))


def _box_of_bounds(lower: Array, upper: Array, total: float, linear: LinearRows) -> SumBox:
    """Return the box of the bounds, and of the constraints that name a single coordinate."""
    if not np.isfinite(lower).all():
        lower = _implied_lower_bounds(lower, upper, total, linear)
    box = tight_box(lower, upper, total)
    lower, upper, labels = lower.copy(), upper.copy(), []
    for row, low, high, label in zip(linear.matrix, linear.low, linear.high, linear.labels, strict=True):
        if len(named := np.flatnonzero(row)) == 1:
            i = named[0]
            lower[i], upper[i] = np.clip(sorted([low / row[i], high / row[i]]), lower[i], upper[i])
            labels.append(repr(label))
    try:
        return tight_box(lower, upper, total) if labels else box
    except InputError as error:
        raise InputError(f"with the constraints {', '.join(labels[:5])} taken as bounds, {error}") from None


def _implied_lower_bounds(lower: Array, upper: Array, total: float, linear: LinearRows) -> Array:
    matrix = np.vstack([np.ones(len(lower)), linear.matrix])
    rows = LinearRows(matrix, np.append(total, linear.low), np.append(total, linear.high))
    implied = np.where(np.isfinite(lower), lower, extremes(rows, lower, upper, -1.0))
    if not np.isfinite(implied).all():
        raise InputError(
            f"the region is unbounded: nothing limits x{np.argmin(implied) + 1} from below, so no uniform "
            "law exists. Give it a finite lower bound."
        )
    return implied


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


def _close_tight_sides(rows: LinearRows) -> tuple[Array, LinearRows]:
    """Return an interior point, and the unit cube followed by the rows, always-tight sides closed."""
    size = rows.matrix.shape[1]
    low, high = np.append(np.zeros(size), rows.low), np.append(np.ones(size), rows.high)
    closed = LinearRows(np.vstack([np.eye(size), rows.matrix]), low, high)
    while True:
        point, depth, duals = deepest_point(closed)
        if depth > _FLAT / 10:
            return point, closed
        if depth < -_FLAT:
            raise EmptyError
        # The slacks, weighted by the duals, add up to the depth at every point. That is zero, so each is.
        at_low, at_high = duals > 1e-6 * duals.max()
        high[at_low] = low[at_low]
        low[at_high] = high[at_high]


def _independent(rows: LinearRows) -> LinearRows:
    """Drop each equality that follows from earlier ones."""
    keep = np.ones(len(rows), bool)
    basis = np.zeros((0, rows.matrix.shape[1]))
    for i in np.flatnonzero(rows.low == rows.high):
        rest = rows.matrix[i]
        for _ in range(2):  # Gram-Schmidt is accurate when done twice
            rest = rest - (basis @ rest) @ basis
        keep[i] = np.linalg.norm(rest) > _FLAT
        if keep[i]:
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return LinearRows(rows.matrix[keep], rows.low[keep], rows.high[keep])

"""Whether each draw lies in its region, give or take its rounding and the sampler's arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arguments import numbered_names
from ...regions.arrays import Array
from ...regions.constraints.compiled import Nonlinear
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from ..rounding.inference import size_of
from .limits import in_rising_order, limits_of

# Tolerances are shares of the scale, which is about the sum of a draw's absolute values.
_DOUBLE, _SINGLE = 2.0**-52, 2.0**-23  # These are the relative spacings of float64 and float32.
_LAST_DIGITS = 64 * _DOUBLE  # A few dozen operations can lose this much, so it is always allowed.
_USUAL_SLACK = 1e-9  # This is allowed past a limit, as in `Region.contains`, unless the range is very thin.
_MOST_OF_A_RANGE = 1e-3  # No allowance for arithmetic exceeds this share of a range, so a thin range is still checked.
_LARGEST_VALUE = 1e100  # Larger values could overflow when they are multiplied, and no region reaches them.
# Repeated rescaling multiplies rounding errors, and the drs package accepts a sum that is off by 1e-4. So up to a
# quarter of the sums may drift that far, and one more in a block of under 64 draws.
_RARE_DRIFT, _RARE_SHARE, _FEW_DRAWS = 1.01e-4, 0.25, 64
_LOST_STEPS = 2.01  # Such a sum may also lose two steps: int(0.29 * 100) is 28, and a draw may have two such values.
_CURVATURE = 1.5  # As a heuristic margin for curvature, errors may explain this multiple of their first-order effect.
# So many random points near a draw are tried for one that meets a constraint, and more if the draws are rounded.
# With over 1,000 unrounded draws outside, arithmetic is not the cause, and the search is skipped.
_SEARCHES, _ROUNDED_SEARCHES, _MOST_SEARCHED = 10, 200, 1000
# A point of a lattice may be printed this many steps from a multiple. A step such as 1/3 has no exact decimal, and the
# second figure lets it be printed as 0.33.
_OFF_GRID, _OFF_ENDLESS_GRID = 1e-4, 0.02


_IF_UNITS_DIFFER = "Rescale the draws, or set the total (--total) and the bounds in their units."
_IF_SUMS_MAY_VARY = (
    "If they are meant to, give --total LEAST,MOST for draws that fill that range evenly, or --total own to judge "
    "each draw given its own sum."
)


@dataclass
class Screening:
    """Whether some draws lie in the region."""

    outside: int = 0
    first_outside: str = ""  # This sentence says what is wrong with the first draw that is outside.
    drift: str = ""  # This is a note, if a few sums miss the total by more than usual.
    advice_on_total: str = ""  # This says what to do, if the draws as a whole have another total.

    def absorb(self, later: "Screening") -> None:
        self.outside += later.outside
        if not self.first_outside:
            self.first_outside, self.advice_on_total = later.first_outside, later.advice_on_total
        self.drift = self.drift or later.drift


class Breach(NamedTuple):
    broken: Array  # This marks the draws that break a condition.
    what: str  # This finishes a sentence about the first of them.


class _Screen:
    def __init__(self, region: Region, vectors: Vectors, rounding: Rounding | None, *, is_sorted: bool) -> None:
        self.region, self.rounding = region, rounding
        self.names = region.labels or numbered_names(vectors.rows.shape[1])
        self.columns = columns = vectors.columns if vectors.lengths is None else np.nan_to_num(vectors.columns)
        self.low, self.high = rounding.reach(columns) if rounding else (columns, columns)
        self.limits = limits_of(region, vectors, rounding, is_sorted=is_sorted)
        self.scale = size_of(columns) if region.varies else region.solid.scale_for(size_of(columns))
        if region.varies:
            self.widths = np.minimum(np.resize(region.upper - region.lower, len(columns)), self.scale)
        else:
            self.widths = (region.solid.box.upper - region.solid.box.lower)[: len(columns)]
        # Any sum or equality is allowed the error of single precision, which grows like the root of n. Rounded draws
        # are allowed that error at every limit, since their digits cannot show how they were computed.
        self.single = _SINGLE * (4 + len(columns) ** 0.5) * self.scale
        self.loose = self.single if rounding else _USUAL_SLACK * self.scale
        self.rare = _RARE_DRIFT * self.scale
        if not rounding and self.widths.any():
            # A region can be tiny beside its numbers, and no allowance may then cover a real part of it.
            most = _MOST_OF_A_RANGE * self.widths.sum() + _LAST_DIGITS * len(columns) ** 0.5 * self.scale
            self.single, self.rare = min(self.single, most), min(self.rare, most)
        self.drift = 0.0

    def slack(self, limit: Array | float, width: Array | float, weight: float = 1.0) -> Array:
        """Return how far arithmetic may take a value past a limit: never a real part of a thin range."""
        last_digits = _LAST_DIGITS * self.scale * weight + (4 * _SINGLE * np.abs(limit) if self.rounding else 0)
        return np.asarray(
            np.minimum(self.loose * weight, np.where(width > 0, _MOST_OF_A_RANGE * width, np.inf)) + last_digits
        )

    def breaches(self) -> Iterator[Breach]:
        yield from self.bounds()
        yield from self.total()
        yield from self.linear()
        for constraint in self.region.nonlinear:
            if (broken := self.nonlinear(constraint)).any():
                yield Breach(broken, f"breaks the constraint {constraint.label!r}")

    def bounds(self) -> Iterator[Breach]:
        sides = (
            ("below its lower", self.limits.lower, self.high, -1),
            ("above its upper", self.limits.upper, self.low, 1),
        )
        for side, limits, values, sign in sides:
            if np.isinf(limits).all():
                continue
            furthest = limits + sign * self.slack(np.where(np.isfinite(limits), limits, 0), self.widths[:, None])
            extremes = (np.max if sign > 0 else np.min)(values, axis=1, keepdims=True)
            if (sign * extremes <= sign * furthest).all():
                continue
            beyond = values > furthest if sign > 0 else values < furthest
            if beyond.any():
                broken = beyond.any(axis=0)
                place = beyond[:, broken.argmax()].argmax(), broken.argmax()
                limit = np.broadcast_to(limits, beyond.shape)[place]
                yield Breach(
                    broken, f"has {self.names[place[0]]} = {self.columns[place]:.10g}, {side} bound {limit:.10g}"
                )

    def total(self) -> Iterator[Breach]:
        lower, upper, least, most = self.limits
        if self.rounding:
            lowest, highest = (np.clip(ends, lower, upper).sum(axis=0) for ends in (self.low, self.high))
        else:
            lowest = highest = self.columns.sum(axis=0)
        miss = np.maximum(lowest - most, least - highest)
        broken = miss > self.single
        if broken.sum() <= _RARE_SHARE * len(miss) + (len(miss) < _FEW_DRAWS):
            self.drift = float(miss.max()) if broken.any() else 0.0
            lost = _LOST_STEPS * self.rounding.steps(self.columns).max(axis=0) if self.rounding and self.drift else 0
            broken = miss > self.rare + lost
        if broken.any():
            draw = broken.argmax()
            start, end = (np.broadcast_to(limit, miss.shape)[draw] for limit in (least, most))
            due = f"{start:.10g}" if start == end else f"between {start:.10g} and {end:.10g}"
            yield Breach(broken, f"sums to {self.columns[:, draw].sum():.10g}, not {due}")

    def linear(self) -> Iterator[Breach]:
        linear, columns = self.region.linear, self.columns
        for row, low, high, label in zip(linear.matrix, linear.low, linear.high, linear.labels, strict=True):
            named = np.flatnonzero(row)
            rising, falling = np.maximum(row[named], 0), np.minimum(row[named], 0)
            lows, highs = self.low[named], self.high[named]
            least, most = rising @ lows + falling @ highs, rising @ highs + falling @ lows
            weight = float(np.abs(row).max())
            slack = self.slack(max(np.abs(row) @ np.abs(columns[:, 0]), abs(high)), np.abs(row) @ self.widths, weight)
            if low == high or np.ptp(row @ columns) <= 2 * self.single * weight:  # The row is in effect an equality.
                slack = np.maximum(slack, self.single * weight)
            miss = np.maximum(least - high, low - most)
            if (broken := miss > slack).any():
                yield Breach(broken, f"misses the constraint {label!r} by {miss[broken][0]:.3g}")

    def nonlinear(self, constraint: Nonlinear) -> Array:
        """Return the draws that are outside, and have no point inside within reach of their errors."""
        excess = constraint.excess(self.columns)
        broken: Array = excess > 0
        suspects = np.flatnonzero(broken)
        if not len(suspects):
            return broken
        points, excess = self.columns[:, suspects], excess[suspects]
        rounded = np.maximum(self.high[:, suspects] - points, points - self.low[:, suspects])
        reach = self.slack(points, self.widths[:, None]) + rounded
        # To first order each coordinate's error lowers the excess on its own.
        gain = np.zeros(len(suspects))
        for i in range(len(points)):
            lowest = excess
            for sign in (-1, 1):
                moved = points.copy()
                moved[i] += sign * reach[i]
                lowest = np.minimum(lowest, constraint.excess(moved))
            with np.errstate(invalid="ignore"):
                gain += np.where(lowest < excess, excess - lowest, 0)
        broken[suspects] = ~(excess <= _CURVATURE * gain) | (np.isinf(excess) & np.isfinite(gain))
        # A constraint that answers only yes or no has no slope, so the neighbourhood is searched.
        rng = np.random.default_rng(0)
        for _ in range(_ROUNDED_SEARCHES if self.rounding else _SEARCHES):
            left = broken[suspects]
            if not left.any() or (left.sum() > _MOST_SEARCHED and not self.rounding):
                break
            moved = points[:, left] + reach[:, left] * rng.uniform(-2, 2, reach[:, left].shape)
            broken[suspects[left]] = constraint.excess(moved) > 0
        return broken

    def other_totals(self) -> tuple[str, str] | None:
        """Return a remark and advice, if the draws as a whole have another total than the region, or several."""
        least, most = self.region.total_range
        sums = self.columns.sum(axis=0)
        if least < most or len(sums) < 2:
            return None
        noise = float((self.high - self.low).sum(axis=0).max()) + self.single
        typical = float(np.median(sums))
        if np.ptp(sums) <= noise and abs(typical - least) > max(noise / 2, np.ptp(sums)):
            return f"Every draw sums to {typical:.8g}, but the total is {least:.10g}.", _IF_UNITS_DIFFER
        if np.ptp(sums) > noise + self.rare and np.mean(np.abs(sums - least) > noise / 2 + self.rare) > _RARE_SHARE:
            return (
                f"The sums vary, from {sums.min():.6g} to {sums.max():.6g} among {len(sums):,} draws, but the total "
                f"is {least:.10g}."
            ), _IF_SUMS_MAY_VARY
        return None


def _off_the_lattice(region: Region, columns: Array) -> Iterator[Breach]:
    assert region.lattice
    steps = region.lattice.steps[:, None]
    allowed = np.where(steps.round(9) == steps, _OFF_GRID, _OFF_ENDLESS_GRID) + 2 * _SINGLE * np.abs(columns / steps)
    off = np.abs(columns / steps - np.rint(columns / steps)) > np.minimum(allowed, 0.25)
    if off.any():
        broken = off.any(axis=0)
        i = off[:, broken.argmax()].argmax()
        value = columns[i, broken.argmax()]
        yield Breach(broken, f"has {region.labels[i]} = {value:.10g}, which is no multiple of the step {steps[i, 0]:g}")


def _out_of_order(columns: Array, rounding: Rounding | None) -> Iterator[Breach]:
    low, high = rounding.reach(columns) if rounding else (columns, columns)
    broken = np.asarray((low[:-1] > high[1:]).any(axis=0) & (low[1:] > high[:-1]).any(axis=0))
    if broken.any():
        yield Breach(broken, "is not sorted, although --sorted says that each is")


def screen(region: Region, vectors: Vectors, rounding: Rounding | None, start: int, *, is_sorted: bool) -> Screening:
    """Find the draws that are outside. `start` is the number of the first."""
    if wild := _unusable_values(region, vectors, start):
        return wild
    breaches: list[Breach] = []
    if is_sorted:
        breaches += _out_of_order(vectors.columns, rounding)
        vectors, rounding = in_rising_order(vectors, rounding)
    if region.lattice:
        breaches += _off_the_lattice(region, vectors.columns)
        vectors = Vectors(np.rint(vectors.rows / region.lattice.steps) * region.lattice.steps)
    judge = _Screen(region, vectors, rounding, is_sorted=is_sorted)
    off_grid = bool(breaches)
    breaches += judge.breaches()
    if region.lattice and not is_sorted and (broken := ~region.lattice.holds(vectors.columns)).any():
        breaches.append(Breach(broken, "is no point of the region, by exact arithmetic"))
    if not breaches:
        drift = (
            f"The sums of a few draws miss the total, by as much as {judge.drift:.2g}; rounding error can explain that."
        )
        return Screening(drift=drift if judge.drift else "")
    remark = f"Draw {start + breaches[0].broken.argmax() + 1:,} {breaches[0].what}."
    outside = np.logical_or.reduce([breach.broken for breach in breaches])
    remark, advice = (None if off_grid else judge.other_totals()) or (remark, "")
    return Screening(int(outside.sum()), remark, advice_on_total=advice)


def _unusable_values(region: Region, vectors: Vectors, start: int) -> Screening | None:
    """Find the draws with a value that is NaN, infinite or too large for arithmetic."""
    columns = vectors.columns
    if vectors.lengths is None and columns.min() > -_LARGEST_VALUE and columns.max() < _LARGEST_VALUE:
        return None
    wild = ~(np.abs(columns) < _LARGEST_VALUE)
    if vectors.lengths is not None:
        wild &= np.arange(len(columns))[:, None] < vectors.lengths
    if not wild.any():
        return None
    draw = wild.any(axis=0).argmax()
    i = wild[:, draw].argmax()
    name = region.labels[i] if region.n else f"x{i + 1}"
    return Screening(int(wild.any(axis=0).sum()), f"Draw {start + draw + 1:,} has {name} = {columns[i, draw]}.")

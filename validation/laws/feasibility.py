"""Whether each draw lies in the region, give or take its rounding and the sampler's arithmetic."""

from collections.abc import Iterator

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.constraints.compiled import Nonlinear
from .base import Screening
from .rounding import Rounding

_DOUBLE, _SINGLE = 2.0**-52, 2.0**-23
# Repeated rescaling multiplies rounding errors, so the sums of a few draws may drift this far.
_RARE_DRIFT, _RARE_SHARE = 1e-4, 0.25


class _Judge:
    def __init__(self, region: Region, columns: Array, rounding: Rounding | None) -> None:
        self.region, self.columns, self.rounding, self.box = region, columns, rounding, region.solid.box
        self.low, self.high = rounding.cells(columns) if rounding else (columns, columns)
        self.widths = self.box.upper - self.box.lower
        self.scale = max(region.solid.scale, float(np.median(np.abs(columns[:, :64]).sum(axis=0))))
        # Rounded values may have been computed in single precision, and an equality always may have been.
        self.single = _SINGLE * (4 + region.n**0.5) * self.scale
        self.loose = self.single if rounding else 1e-9 * self.scale
        self.rare = 1.01 * _RARE_DRIFT * self.scale
        if not rounding and region.dimension:  # neither may be a real part of a region that is small for its size
            extent, last_digits = self.widths.sum(), 64 * _DOUBLE * region.n**0.5 * self.scale
            self.single = min(self.single, 1e-3 * extent + last_digits)
            self.rare = min(self.rare, 1e-3 * extent + last_digits)
        self.drift = 0.0

    def slack(self, limit: Array | float, width: Array | float, weight: float = 1.0) -> Array:
        """Return how far arithmetic may take a value past a limit: never a real part of a thin range."""
        last_digits = 64 * _DOUBLE * self.scale * weight + (4 * _SINGLE * np.abs(limit) if self.rounding else 0)
        return np.asarray(np.minimum(self.loose * weight, np.where(width > 0, 1e-3 * width, np.inf)) + last_digits)

    def faults(self) -> Iterator[tuple[Array, str]]:
        """Yield the draws that break each condition, and what the first of them does."""
        region, columns = self.region, self.columns
        yield from self.bounds()
        yield from self.total()
        linear = region.linear
        for row, low, high, label in zip(linear.matrix, linear.low, linear.high, linear.labels, strict=True):
            named = np.flatnonzero(row)
            rising, falling = np.maximum(row[named], 0), np.minimum(row[named], 0)
            least = rising @ self.low[named] + falling @ self.high[named]
            most = rising @ self.high[named] + falling @ self.low[named]
            weight = float(np.abs(row).max())
            slack = self.slack(max(np.abs(row) @ np.abs(columns[:, 0]), abs(high)), np.abs(row) @ self.widths, weight)
            if low == high or np.ptp(row @ columns) <= 2 * self.single * weight:  # in effect an equality
                slack = np.maximum(slack, self.single * weight)
            miss = np.maximum(least - high, low - most)
            if (broken := miss > slack).any():
                yield broken, f"misses the constraint {label!r} by {miss[broken][0]:.3g}"
        for constraint in region.nonlinear:
            if (broken := self.nonlinear(constraint)).any():
                yield broken, f"breaks the constraint {constraint.label!r}"

    def bounds(self) -> Iterator[tuple[Array, str]]:
        region = self.region
        sides = (
            ("below its lower", region.lower, self.high, -1),
            ("above its upper", region.upper, self.low, 1),
        )
        for side, limits, values, sign in sides:
            furthest = limits + sign * self.slack(np.where(np.isfinite(limits), limits, 0), self.widths)
            beyond = values > furthest[:, None] if sign > 0 else values < furthest[:, None]
            if (broken := beyond.any(axis=0)).any():
                draw = broken.argmax()
                i = beyond[:, draw].argmax()
                yield (
                    broken,
                    f"has {region.names[i]} = {self.columns[i, draw]:.10g}, {side} bound {limits[i]:.10g}",
                )

    def total(self) -> Iterator[tuple[Array, str]]:
        region, low, high = self.region, self.low, self.high
        if self.rounding:
            low, high = (np.clip(ends, region.lower[:, None], region.upper[:, None]) for ends in (low, high))
        miss = np.maximum(low.sum(axis=0) - region.total, region.total - high.sum(axis=0))
        broken = miss > self.single
        if broken.sum() <= _RARE_SHARE * len(miss) + (len(miss) < 64):
            self.drift = float(miss.max()) if broken.any() else 0.0
            broken = miss > self.rare
        if broken.any():
            yield broken, f"sums to {self.columns[:, broken.argmax()].sum():.10g}, not {region.total:.10g}"

    def nonlinear(self, constraint: Nonlinear) -> Array:
        """Return the draws that are outside, and have no point inside within reach of their errors."""
        excess = constraint.excess(self.columns)
        broken: Array = excess > 0
        suspects = np.flatnonzero(broken)
        if not len(suspects):
            return broken
        points = self.columns[:, suspects]
        reach = self.slack(points, self.widths[:, None]) + np.maximum(
            self.high[:, suspects] - points, points - self.low[:, suspects]
        )
        # To first order each coordinate's error lowers the excess on its own. The margin is for curvature.
        gain = np.zeros(len(suspects))
        for i in range(len(points)):
            lowest = excess[suspects]
            for sign in (-1, 1):
                moved = points.copy()
                moved[i] += sign * reach[i]
                lowest = np.minimum(lowest, constraint.excess(moved))
            with np.errstate(invalid="ignore"):
                gain += np.where(lowest < excess[suspects], excess[suspects] - lowest, 0)
        broken[suspects] = ~(excess[suspects] <= 1.5 * gain) | (np.isinf(excess[suspects]) & np.isfinite(gain))
        # A constraint that answers only yes or no has no slope, so the neighbourhood is searched.
        rng = np.random.default_rng(0)
        for _ in range(200 if self.rounding else 10):
            left = broken[suspects]
            if not left.any() or (left.sum() > 1000 and not self.rounding):
                break
            moved = points[:, left] + reach[:, left] * rng.uniform(-2, 2, reach[:, left].shape)
            broken[suspects[left]] = constraint.excess(moved) > 0
        return broken


def screen(region: Region, columns: Array, rounding: Rounding | None, start: int) -> Screening:
    """Find the draws that are outside. `start` is the number of the first."""
    if (wild := ~(np.abs(columns) < 1e100)).any():
        draw = wild.any(axis=0).argmax()
        i = wild[:, draw].argmax()
        remark = f"Draw {start + draw + 1:,} has {region.names[i]} = {columns[i, draw]}."
        return Screening(int(wild.any(axis=0).sum()), remark)
    judge = _Judge(region, columns, rounding)
    faults = list(judge.faults())
    if not faults:
        drift = (
            f"The sums of a few draws miss the total, by as much as {judge.drift:.2g}; rounding error can explain that."
        )
        return Screening(drift=drift if judge.drift else "")
    broken, what = faults[0]
    remark = f"Draw {start + broken.argmax() + 1:,} {what}."
    outside = np.logical_or.reduce([broken for broken, _ in faults])
    return Screening(int(outside.sum()), _another_total(judge) or remark)


def _another_total(judge: _Judge) -> str:
    sums = judge.columns.sum(axis=0)
    noise = float((judge.high - judge.low).sum(axis=0).max()) + judge.single
    typical = float(np.median(sums))
    if len(sums) < 2 or np.ptp(sums) > noise or abs(typical - judge.region.solid.total) <= max(noise / 2, np.ptp(sums)):
        return ""
    return (
        f"Every draw sums to {typical:.8g}, but the total is {judge.region.total:.10g}. "
        "Rescale the draws, or set the total and the bounds in their units."
    )

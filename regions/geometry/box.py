"""Bounds with a fixed sum, in a normal form found in exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..errors import InputError


@lru_cache(maxsize=1024)
def as_written(value: float) -> Fraction:
    """Return the shortest decimal that gives this float, so that 0.1 + 0.2 is 0.3."""
    return Fraction(repr(float(value)))


@dataclass(frozen=True, eq=False)
class SumBox:
    """The points ``x[free] = origin + sign * y`` with ``0 <= y <= widths`` and ``sum(y) == span``.

    Every bound is attained, and the *offsets* y count from whichever corner is nearer, so
    ``max(widths) <= span <= sum(widths) / 2``. A region that is nearly a point thus keeps its digits.
    """

    lower: Array
    upper: Array
    free: Array  # indices of the coordinates that can vary
    sign: float
    exact_widths: tuple[Fraction, ...]
    exact_span: Fraction
    widths: Array
    span: float

    @property
    def origin(self) -> Array:
        return np.asarray((self.lower if self.sign > 0 else self.upper)[self.free])

    def offsets(self, columns: Array) -> Array:
        """Return the offsets of points, moved into range where rounding left them outside."""
        y: Array = columns[self.free]
        y -= self.origin[:, None]
        if self.sign < 0:
            np.negative(y, out=y)
        return np.clip(y, 0, self.widths[:, None], out=y)

    def points(self, offsets: Array) -> Array:
        """Return the points, as columns, that have these offsets. May overwrite `offsets`."""
        if self.sign < 0:
            np.negative(offsets, out=offsets)
        if self.origin.any():
            offsets += self.origin[:, None]
        if len(self.free) == len(self.lower):
            return offsets
        columns = np.repeat(self.lower[:, None], offsets.shape[1], axis=1)
        columns[self.free] = offsets
        return columns


def tight_box(lower: Array, upper: Array, total: float, slack: float = 0.0) -> SumBox:
    """Return the normal form of finite lower bounds and any upper bounds.

    Bounds that miss the total by rounding error, or by `slack`, leave a single point.
    """
    # Everything is counted in whole multiples of one small unit.
    written = {value: as_written(value) for value in {total, *lower.tolist(), *upper.tolist()} - {math.inf}}
    scale = math.lcm(*(value.denominator for value in written.values()))
    whole = {value: int(exact * scale) for value, exact in written.items()}
    goal, low = whole[total], [whole[value] for value in lower.tolist()]
    room = goal - sum(low)
    high = [whole.get(value, start + max(room, 0)) for start, value in zip(low, upper.tolist(), strict=True)]
    spare = sum(high) - goal
    corner, least = low if room < spare else high, min(room, spare)
    rounding = 1e-15 * (sum(map(abs, corner)) / scale)
    if least / scale <= rounding:
        if least / scale < -rounding - slack:
            side, cure = ("lower", "Lower a bound or raise") if room < spare else ("upper", "Raise a bound or lower")
            raise InputError(
                f"the {side} bounds sum to {sum(corner) / scale:.15g}, {'more' if room < spare else 'less'} "
                f"than the total {total:.15g}, so no vector fits. {cure} the total."
            )
        low = high = corner
    else:
        low, high = (
            [max(start, end - spare) for start, end in zip(low, high, strict=True)],
            [min(end, start + room) for start, end in zip(low, high, strict=True)],
        )
    free = [i for i in range(len(low)) if high[i] > low[i]]
    widths = [high[i] - low[i] for i in free]
    fractions = {width: Fraction(width, scale) for width in set(widths)}
    from_below, from_above = goal - sum(low), sum(high) - goal
    span = min(from_below, from_above) if free else 0
    return SumBox(
        lower=np.array([value / scale for value in low]),
        upper=np.array([value / scale for value in high]),
        free=np.array(free, np.intp),
        sign=1.0 if from_below <= from_above else -1.0,
        exact_widths=tuple(fractions[width] for width in widths),
        exact_span=Fraction(span, scale),
        widths=np.array([width / scale for width in widths]),
        span=span / scale,
    )


def least_value(slope: Array, widths: Array, span: float) -> float:
    """Minimise ``slope @ offsets`` over a box by filling the cheapest coordinates first."""
    order = np.argsort(slope)
    filled = np.minimum(np.cumsum(widths[order]), span)
    return float(slope[order] @ np.diff(filled, prepend=0.0))

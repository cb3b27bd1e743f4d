"""Bounds with a fixed sum, in a normal form found in exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..arrays import Array
from ..errors import InputError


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
    goal = as_written(total)
    low = [as_written(value) for value in lower]
    room = goal - sum(low)
    high = [
        as_written(value) if np.isfinite(value) else start + max(room, Fraction(0))
        for start, value in zip(low, upper, strict=True)
    ]
    spare = sum(high) - goal
    if room <= 0 or spare <= 0 or min(room, spare) <= _rounding(low if room < spare else high):
        corner, side, cure = (
            (low, "lower", "Lower a bound or raise") if room < spare else (high, "upper", "Raise a bound or lower")
        )
        if min(room, spare) < -_rounding(corner) - slack:
            raise InputError(
                f"the {side} bounds sum to {float(sum(corner)):.15g}, {'more' if room < spare else 'less'} "
                f"than the total {total:.15g}, so no vector fits. {cure} the total."
            )
        low = high = corner
    else:
        low, high = (
            [max(start, end - spare) for start, end in zip(low, high, strict=True)],
            [min(end, start + room) for start, end in zip(low, high, strict=True)],
        )
    free = [i for i in range(len(low)) if high[i] > low[i]]
    widths = tuple(high[i] - low[i] for i in free)
    from_below, from_above = goal - sum(low), sum(high) - goal
    span = min(from_below, from_above) if free else Fraction(0)
    return SumBox(
        lower=np.array(low, float),
        upper=np.array(high, float),
        free=np.array(free, np.intp),
        sign=1.0 if from_below <= from_above else -1.0,
        exact_widths=widths,
        exact_span=span,
        widths=np.array(widths, float),
        span=float(span),
    )


def least_value(slope: Array, widths: Array, span: float) -> float:
    """Minimise ``slope @ offsets`` over a box by filling the cheapest coordinates first."""
    order = np.argsort(slope)
    filled = np.minimum(np.cumsum(widths[order]), span)
    return float(slope[order] @ np.diff(filled, prepend=0.0))


def _rounding(terms: list[Fraction]) -> float:
    return 1e-15 * float(sum(map(abs, terms)))

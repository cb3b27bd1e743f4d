"""Placing values along one side of a chart."""

import math
from dataclasses import dataclass

_MOST_CHARACTERS = 36  # of all the labels along one axis


@dataclass(frozen=True)
class Axis:
    """A linear map from `low`..`high` in the data to `start`..`end` in the picture."""

    low: float
    high: float
    start: float
    end: float

    def at(self, value: float) -> float:
        """Return the position of a value; one beyond the axis sits at its end."""
        fraction = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.start + fraction * (self.end - self.start), 1)

    def ticks(self, most: int, *, crowding: bool = True) -> list[tuple[float, str]]:
        """Return the positions and labels of up to about `most` round values. Labels in a row may be `crowding`."""
        step = round_up((self.high - self.low) / most)
        multiples = range(math.ceil(self.low / step - 1e-6), math.floor(self.high / step + 1e-6) + 1)
        ticks = [(self.at(multiple * step), label(multiple * step, step)) for multiple in multiples]
        crowded = crowding and sum(len(text) for _, text in ticks) > _MOST_CHARACTERS
        return ticks[::2] if crowded else ticks


def drawable(low: float, high: float) -> bool:
    """Whether an interval can be scaled and labelled without overflow."""
    return 1e-150 < high - low < 1e150


def round_up(value: float) -> float:
    """Return the least of ..., 0.5, 1, 2, 5, 10, ... that is no less than a positive value."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= value * (1 - 1e-9))


def label(value: float, step: float) -> str:
    """Write a value with enough digits to tell it from one a `step` away."""
    if abs(value) < step / 2:
        return "0"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(step)) + 1
    brief = f"{value:.{max(digits, 1)}g}"
    return f"{float(brief):.15g}" if abs(value) < 1e6 else brief

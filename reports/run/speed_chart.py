"""The geometry of the chart of bias against speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...validation.measures.ranking import Standing
from .axes import Axis, drawable
from .line_chart import BOTTOM, LEFT, RIGHT, TOP

_HEADROOM = 1.1
_MARGIN = 0.15  # of a decade
_MOST_DECADES_LABELLED = 6
_PREFIXES = ("", "k", "M", "G")


class Mark(NamedTuple):
    """A sampler's position, and the ends of its interval."""

    sampler: str
    x: float
    y: float
    bottom: float
    top: float


@dataclass(frozen=True, kw_only=True)
class SpeedChart:
    marks: list[Mark]
    across_ticks: list[tuple[float, str]]
    upward_ticks: list[tuple[float, str]]


def speed_chart(standings: Sequence[Standing]) -> SpeedChart | None:
    """Lay out the samplers that were timed, or return None if there are fewer than two."""
    timed = [
        (standing.sampler, math.log10(speed), error)
        for standing in standings
        if 0 < (speed := standing.draws_per_second or 0) < math.inf
        and 0 <= (error := standing.bias.cdf_error).low <= error.estimate <= error.high
    ]
    if len(timed) < 2 or not drawable(0, peak := _HEADROOM * max(error.high for _, _, error in timed)):
        return None
    powers = [power for _, power, _ in timed]
    decades = range(math.floor(min(powers) - _MARGIN), math.ceil(max(powers) + _MARGIN) + 1)
    across, upward = Axis(decades[0], decades[-1], LEFT, RIGHT), Axis(0, peak, BOTTOM, TOP)
    marks = [
        # Where the draws show no bias, the estimate is only their noise.
        Mark(name, across.at(power), upward.at(e.estimate if e.low else 0), upward.at(e.low), upward.at(e.high))
        for name, power, e in timed
    ]
    labelled = decades[:: math.ceil(len(decades) / _MOST_DECADES_LABELLED)]
    return SpeedChart(
        marks=marks,
        across_ticks=[(across.at(decade), _power_of_ten(decade)) for decade in labelled],
        upward_ticks=upward.ticks(5, crowding=False),
    )


def _power_of_ten(power: int) -> str:
    thousands, rest = divmod(power, 3)
    return f"{10**rest}{_PREFIXES[thousands]}" if 0 <= thousands < len(_PREFIXES) else f"1e{power}"

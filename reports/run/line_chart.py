"""The geometry of curves in a band: differences between CDFs, and a mean over time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...validation.records import CdfDifference, Timeline
from .axes import Axis, drawable, label

LEFT, RIGHT, TOP, BOTTOM = 50, 306, 18, 172

_HEADROOM = 1.1
_QUARTILES = (0.25, 0.5, 0.75)
_QUARTILE_STEP = 0.03  # of their range, which their digits must resolve


@dataclass(frozen=True, kw_only=True)
class LineChart:
    """SVG paths, and ticks as (position, label)."""

    curves: list[str]
    bands: list[str]
    level: float  # the height that a right sampler's curve keeps near
    across_ticks: list[tuple[float, str]]
    upward_ticks: list[tuple[float, str]]


def _path(xs: Sequence[float], values: Sequence[float], upward: Axis) -> str:
    return " ".join(f"{x:g} {upward.at(value):g}" for x, value in zip(xs, values, strict=True))


def _band(xs: Sequence[float], low: Sequence[float], high: Sequence[float], upward: Axis) -> str:
    return f"M{_path(xs, high, upward)} {_path(xs[::-1], low[::-1], upward)}Z"


def _upward(rows: Iterable[Sequence[float]], centre: float) -> Axis | None:
    """Return an axis that is symmetric about `centre` and holds all the values, if they can be drawn."""
    distances = [abs(value - centre) for row in rows for value in row]
    if not distances or not all(map(math.isfinite, distances)):
        return None
    reach = _HEADROOM * max(distances)
    return Axis(centre - reach, centre + reach, BOTTOM, TOP) if drawable(centre - reach, centre + reach) else None


def difference_chart(differences: Sequence[CdfDifference]) -> LineChart | None:
    """Lay out several curves over the true CDF. Each brings its band, and equal bands are drawn once."""
    upward = _upward((row for each in differences for row in (each.differences, each.low, each.high)), 0)
    if upward is None or any(len(each.differences) < 2 for each in differences):
        return None
    across = Axis(0, 1, LEFT, RIGHT)
    curves, bands = [], []
    for each in differences:
        xs = [across.at(step / (len(each.differences) - 1)) for step in range(len(each.differences))]
        curves.append(f"M{_path(xs, each.differences, upward)}")
        bands.append(_band(xs, each.low, each.high, upward))
    return LineChart(
        curves=curves,
        bands=list(dict.fromkeys(bands)),
        level=upward.at(0),
        across_ticks=[(across.at(level), f"{level:g}") for level in (0, *_QUARTILES, 1)],
        upward_ticks=upward.ticks(5, crowding=False),
    )


def quartiles(difference: CdfDifference) -> str:
    """Give the values that stand under the chart's inner ticks, unless the ticks are those values."""
    values = difference.quartiles
    if tuple(values) in ((), _QUARTILES) or not all(map(math.isfinite, values)):
        return ""
    if not drawable(min(values), max(values)):
        return ""
    return f", quartiles {', '.join(label(value, (max(values) - min(values)) * _QUARTILE_STEP) for value in values)}"


def time_chart(timeline: Timeline) -> LineChart | None:
    """Lay out the means over the draw number, or return None if there are too few."""
    edges = timeline.edges
    if len(edges) < 3 or not 0 <= min(edges) == edges[0] < edges[-1] == max(edges) < 2**63:
        return None
    centre = (timeline.low[0] + timeline.high[0]) / 2
    if (upward := _upward([timeline.means, timeline.low, timeline.high], centre)) is None:
        return None
    across = Axis(edges[0], edges[-1], LEFT, RIGHT)
    middles = [across.at((start + end) / 2) for start, end in pairwise(edges)]
    sides = [across.at(edge) for pair in pairwise(edges) for edge in pair]
    low, high = ([value for value in row for _ in range(2)] for row in (timeline.low, timeline.high))
    return LineChart(
        curves=[f"M{_path(middles, timeline.means, upward)}"],
        bands=[_band(sides, low, high, upward)],
        level=upward.at(centre),
        across_ticks=across.ticks(4),
        upward_ticks=upward.ticks(5, crowding=False),
    )

"""The geometry of a sweep's chart: a point for each level, and beside a metric's the curve of the law."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...validation.results import Verdict
from ..wording import shortened
from .axes import Axis, drawable
from .line_chart import BOTTOM, LEFT, RIGHT, TOP
from .sweep import Panel, Point, Sweep

_MARGIN = 0.04  # of an axis, at each end
_LABEL_CHARACTERS, _MOST_LABELS = 44, 6  # along the axis of levels that are not numbers


@dataclass(frozen=True, kw_only=True)
class Series:
    """SVG paths, and a mark for each level. One that has no value stands on the axis."""

    name: str
    curve: str
    law: str
    band: str
    bars: str
    marks: list[tuple[float, float, Verdict]]


@dataclass(frozen=True, kw_only=True)
class LevelChart:
    series: list[Series]
    across_ticks: list[tuple[float, str]]
    upward_ticks: list[tuple[float, str]]


def level_chart(sweep: Sweep, panel: Panel) -> LevelChart:
    places = [point.place for curve in panel.curves.values() for point in curve]
    categories = sweep.categories
    across = _axis([-0.5, len(categories) - 0.5] if categories else places, LEFT, RIGHT)
    upward = _axis(panel.numbers, BOTTOM, TOP)
    stride = -(-len(categories) // _MOST_LABELS) or 1
    labels = list(enumerate(categories))[::stride]
    return LevelChart(
        series=[
            _series(name, points, across, upward, bool(panel.law), joined=not categories)
            for name, points in panel.curves.items()
        ],
        across_ticks=[(across.at(place), shortened(text, _LABEL_CHARACTERS // len(labels))) for place, text in labels]
        or across.ticks(6),
        upward_ticks=upward.ticks(6, crowding=False),
    )


def _axis(values: list[float], start: float, end: float) -> Axis:
    low, high = min(values), max(values)
    margin = _MARGIN * (high - low) if drawable(low, high) else abs(low) or 1.0
    return Axis(low - margin, high + margin, start, end)


def _series(name: str, points: list[Point], across: Axis, upward: Axis, has_law: bool, *, joined: bool) -> Series:
    def path(pairs: Iterable[tuple[float, float | None]]) -> str:
        steps = [f"{across.at(place):g} {upward.at(value):g}" for place, value in pairs if value is not None]
        return f"M{' '.join(steps)}" if steps else ""

    lows, highs = [(each.place, each.low) for each in points], [(each.place, each.high) for each in points]
    laws = [(each.place, each.law) for each in points]
    has_band = has_law and joined
    return Series(
        name=name,
        curve=path((each.place, each.value) for each in points) if has_band else "",
        law=path(laws) if joined else "".join(f"{step}m-9 0h18" for law in laws if (step := path([law]))),
        band=path(highs + lows[::-1]) if has_band else "",
        bars="" if has_band else "".join(map(path, zip(lows, highs, strict=True))),
        marks=[
            (across.at(each.place), BOTTOM if each.value is None else upward.at(each.value), each.verdict)
            for each in points
        ],
    )

"""A sweep's results against its level: the rows of a table, and the curves of its charts."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...validation.records import MetricResult, SweepLevel
from ...validation.results import CellResult, Verdict
from ..wording import mixing_figures
from . import sizes


class Entry(NamedTuple):
    series: str
    level: SweepLevel
    cell: CellResult


class Point(NamedTuple):
    """The limits are those of the value or, where there is one, of the law's value."""

    place: float
    verdict: Verdict
    value: float | None = None
    low: float | None = None
    high: float | None = None
    law: float | None = None


@dataclass(frozen=True)
class Panel:
    title: str
    upward: str
    curves: dict[str, list[Point]]  # by series
    law: str = ""  # what the curves are set beside, if anything

    @property
    def numbers(self) -> list[float]:
        points = [point for curve in self.curves.values() for point in curve]
        return [number for each in points for number in (each.value, each.low, each.high) if number is not None]


@dataclass(frozen=True)
class Sweep:
    field: str
    entries: list[Entry]

    @property
    def has_series(self) -> bool:
        return any(entry.series for entry in self.entries)

    @property
    def has_chains(self) -> bool:
        return any(entry.cell.mixing for entry in self.entries)

    @property
    def categories(self) -> list[str]:
        """The labels of levels that are not numbers. They stand at 0, 1, 2, ..."""
        levels = [entry.level for entry in self.entries]
        if all(level.value is not None and math.isfinite(level.value) for level in levels):
            return []
        return list(dict.fromkeys(level.label for level in levels))

    @property
    def metric_names(self) -> list[str]:
        return list(dict.fromkeys(metric.name for entry in self.entries for metric in entry.cell.metrics))

    def head(self) -> list[str]:
        metrics = [text for name in self.metric_names for text in (name, self._law_name, "difference")]
        figures = ["CDF error", *["effective draws", "R-hat"] * self.has_chains, *metrics]
        return [*["series"] * self.has_series, self.field, "draws", "verdict", *figures, "likely cause"]

    def row(self, entry: Entry) -> list[str]:
        """A metric that differs from the law's beyond chance has a star."""
        cell = entry.cell
        row = [*[entry.series] * self.has_series, entry.level.label, f"{cell.draws:,}", cell.verdict]
        row.append(sizes.cdf_error(cell) if cell.bias else "")
        row += mixing_figures(cell) * self.has_chains
        for name in self.metric_names:
            metric = _metric(cell, name)
            seen, law, difference = sizes.metric_figures(metric) if metric else ("", "", "")
            row += [f"{seen} *" if metric and sizes.differs(metric) else seen, law, difference]
        return [*row, cell.cause.name if cell.cause else ""]

    def largest_differences(self) -> list[str]:
        """Sum up the curve of each metric: the largest difference that the draws leave open, over all levels.

        The intervals of all the levels hold together, so the furthest of their limits bounds every difference.
        """
        sentences = []
        for name, series in itertools.product(self.metric_names, dict.fromkeys(each.series for each in self.entries)):
            entries = [entry for entry in self.entries if entry.series == series]
            metrics = [(entry.level, _metric(entry.cell, name)) for entry in entries]
            gaps = [(level, metric, metric.difference) for level, metric in metrics if metric and metric.difference]
            if not gaps:
                continue
            level, _, gap = max(gaps, key=lambda each: max(-each[2].low, each[2].high))
            limit = sizes.at_most(max(-gap.low, gap.high), is_rate=all(metric.rate for _, metric, _ in gaps))
            differing = sum(sizes.differs(metric) for _, metric, _ in gaps)
            extent = "every level" if len(gaps) == len(entries) else f"each of the {len(gaps)} levels that have it"
            sentences.append(
                f"{series + ': ' if series else ''}{name} is within {limit} of the {self._law_name}'s at {extent} "
                f"(the widest limit is at {self.field} = {level.label}), and differs beyond chance at "
                f"{differing or 'none'} of them."
            )
        return sentences

    def panels(self) -> list[Panel]:
        """Return one for each metric, and one for the size of the error, unless there is nothing to draw."""
        panels = [self._metric_panel(name) for name in self.metric_names]
        panels.append(Panel("Verdict and size", "largest CDF error", self._curves(_size_point)))
        return [panel for panel in panels if panel.numbers and all(abs(each) < 1e100 for each in panel.numbers)]

    @property
    def _law_name(self) -> str:
        return "reference" if any(entry.cell.truth == "given" for entry in self.entries) else "law"

    def _metric_panel(self, name: str) -> Panel:
        # A quantity may be 0 or 1 throughout one level by accident.
        is_rate = all(metric.rate for entry in self.entries if (metric := _metric(entry.cell, name)))
        curves = self._curves(lambda place, cell: _metric_point(place, cell, name, is_rate=is_rate))
        return Panel(name, "share of draws" if is_rate else "mean", curves, self._law_name)

    def _curves(self, point: Callable[[float, CellResult], Point]) -> dict[str, list[Point]]:
        categories = self.categories
        curves: dict[str, list[Point]] = {}
        for series, level, cell in self.entries:
            place = categories.index(level.label) if categories else level.value or 0.0
            curves.setdefault(series, []).append(point(place, cell))
        return {series: sorted(points, key=lambda each: each.place) for series, points in curves.items()}


def sweeps_in(cells: Iterable[CellResult]) -> list[Sweep]:
    """Return a sweep for each field that the cells, or the levels within them, vary."""
    by_field: dict[str, list[tuple[tuple[str, ...], SweepLevel, CellResult]]] = {}
    for within, level, cell in _levels(cells, ""):
        by_field.setdefault(level.field, []).append(((cell.sampler, within, level.series), level, cell))
    sweeps = []
    for field, found in by_field.items():
        varying = [len(set(names)) > 1 for names in zip(*(names for names, _, _ in found), strict=True)]
        entries = [
            Entry(", ".join(name for name, varies in zip(names, varying, strict=True) if varies and name), level, cell)
            for names, level, cell in found
        ]
        if len(entries) > 1:
            sweeps.append(Sweep(field, entries))
    return sweeps


def _levels(cells: Iterable[CellResult], within: str) -> Iterator[tuple[str, SweepLevel, CellResult]]:
    for cell in cells:
        if cell.level:
            yield within, cell.level, cell
        yield from _levels(cell.levels, cell.scenario)


def _metric(cell: CellResult, name: str) -> MetricResult | None:
    return next((metric for metric in cell.metrics if metric.name == name), None)


def _size_point(place: float, cell: CellResult) -> Point:
    if cell.bias is None:
        return Point(place, cell.verdict)
    error = cell.bias.cdf_error
    return Point(place, cell.verdict, error.estimate, error.low, error.high)


def _metric_point(place: float, cell: CellResult, name: str, *, is_rate: bool) -> Point:
    if (metric := _metric(cell, name)) is None:
        return Point(place, cell.verdict)
    if metric.law is None or metric.difference is None:
        return Point(place, cell.verdict, metric.sampler)
    # The draws' mean is outside these limits just where its difference from the law's is beyond chance.
    low, high = metric.sampler - metric.difference.high, metric.sampler - metric.difference.low
    if is_rate:
        low, high = max(low, 0), min(high, 1)
    return Point(place, cell.verdict, metric.sampler, low, high, metric.law)

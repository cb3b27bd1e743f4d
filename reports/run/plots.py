"""A run's charts as Matplotlib figures, for `plot` and for `export`.

Each is as wide as a column of a paper. Lines differ in their dashes as well as their colours, so they read in grey.
"""

import io
import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import from_levels_and_colors
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...regions import InputError
from ...validation.records import CdfDifference, Marginal, ResidualMap, Timeline
from ...validation.results import FAULTS, CellResult
from ..escaping import plain
from ..wording import by_gravity, shortened
from . import residual_chart
from .marginal_chart import visible_range
from .sweep import Panel, Point, Sweep, sweeps_in

COLUMN_INCHES = 3.3
_POINTS = 8
_BAND, _INK = "#dcdcdc", "black"
_COLOURS = ("#1c2128", "#d55e00", "#2b63a8", "#00875f", "#b0569b", "#b58200", "#3fa3dc")
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (2.5, 2.5)), (0, (5, 1, 1, 1, 1, 1)), (0, (9, 2)))
_LEGEND_INCHES = 0.16  # a line
_MOST_PANELS, _PANELS_ACROSS = 12, 3


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a figure by itself only once pyplot has been used."""
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=150)
        return stream.getvalue()


def column_figure(height: float = 2.3, columns: int = 1) -> Figure:
    figure = _Figure(figsize=(COLUMN_INCHES * columns, height), layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def _text(name: str, length: int = 44) -> str:
    """Matplotlib reads text between dollars as mathematics, and drops a label that starts with an underscore."""
    text = shortened(plain(name), length).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _finish(axes: Axes, across: str, upward: str, *, legend: bool = True) -> None:
    axes.set_xlabel(across, fontsize=_POINTS, usetex=False)
    axes.set_ylabel(upward, fontsize=_POINTS)
    axes.tick_params(labelsize=_POINTS - 1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize(_POINTS - 1)
    axes.spines[["top", "right"]].set_visible(False)
    if legend:
        labels = axes.get_legend_handles_labels()[1]
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1.02),
            borderaxespad=0,
            ncols=2 if max(map(len, labels)) <= 18 else 1,
            fontsize=_POINTS - 1,
            frameon=False,
            handlelength=3,
            columnspacing=1,
            labelspacing=0.25,
        )


def curves_of(cells: Sequence[CellResult]) -> dict[str, CdfDifference]:
    """Return the coordinates of one cell that are furthest off, or the worst coordinate of each of several."""
    if len(cells) == 1:
        return {curve.name: curve for curve in cells[0].cdf_differences}
    return {f"{cell.sampler} ({cell.cdf_differences[0].name})": cell.cdf_differences[0] for cell in cells}


def _draw_differences(axes: Axes, cells: Sequence[CellResult]) -> None:
    curves = curves_of(cells)
    for (name, curve), colour, dashes in zip(curves.items(), cycle(_COLOURS), cycle(_DASHES), strict=False):
        levels = np.linspace(0, 1, len(curve.differences))
        axes.plot(levels, curve.differences, color=colour, linestyle=dashes, linewidth=1.2, label=_text(name))
    # Cells with fewer draws have wider bands. Only outside the widest is every curve significant.
    widest = max(curves.values(), key=lambda curve: max(curve.high, default=0))
    label = "99% band" if len({cell.bias.draws if cell.bias else cell.draws for cell in cells}) == 1 else "widest band"
    axes.fill_between(np.linspace(0, 1, len(widest.low)), widest.low, widest.high, color=_BAND, lw=0, label=label)
    axes.axhline(0, color=_INK, linewidth=0.4)
    axes.set_xlim(0, 1)
    _finish(axes, "expected CDF", "observed \N{MINUS SIGN} expected CDF")


def by_scenario(cells: Sequence[CellResult]) -> dict[str, list[CellResult]]:
    """Group the cells that have CDF differences. Scenarios with the gravest verdicts come first."""
    charted = [cell for cell in cells if cell.cdf_differences]
    scenarios = dict.fromkeys(cell.scenario for cell in by_gravity(charted))
    return {scenario: [cell for cell in charted if cell.scenario == scenario] for scenario in scenarios}


def differences_figure(cells: Sequence[CellResult], *, titled: bool = True) -> Figure:
    """Return a panel of CDF differences for each scenario."""
    groups = list(by_scenario(cells).values())[:_MOST_PANELS]
    if not groups:
        verdicts = ", ".join(dict.fromkeys(cell.verdict for cell in cells)) or "not finished"
        raise InputError(f"there are no CDF differences to plot: the draws were not measured ({verdicts}).")
    across = min(len(groups), _PANELS_ACROSS)
    down = math.ceil(len(groups) / across)
    height = 1.9 + _LEGEND_INCHES * (titled + max(len(curves_of(group)) for group in groups))
    figure = column_figure(height * down, across)
    for number, group in enumerate(groups, 1):
        axes = figure.add_subplot(down, across, number)
        _draw_differences(axes, group)
        if titled:
            name = f"{group[0].sampler} on {group[0].scenario}" if len(group) == 1 else group[0].scenario
            if legend := axes.get_legend():
                legend.set_title(_text(name), prop=FontProperties(size=_POINTS, weight="bold"))
    return figure


def marginal_figure(marginal: Marginal) -> Figure:
    figure = column_figure(3.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    edges, widths = np.array(marginal.edges), np.diff(marginal.edges)
    middles = edges[:-1] + widths / 2
    observed, expected, low, high = map(np.array, (marginal.observed, marginal.expected, marginal.low, marginal.high))
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = marginal.step / widths if marginal.step else np.where(widths > 0, 1 / widths, 0)
        excess, least, most = (np.where(expected > 0, row / expected - 1, np.nan) for row in (observed, low, high))
    if marginal.step:
        above.bar(middles, observed * scale, 0.8 * widths, color="#9db8d9", label="observed")
        below.xaxis.set_major_locator(MaxNLocator("auto", integer=float(marginal.step).is_integer()))
    else:
        above.stairs(observed * scale, edges, fill=True, color="#9db8d9", label="observed")
    above.stairs(expected * scale, edges, baseline=None, color=_INK, linestyle="--", linewidth=0.9, label="expected")
    above.fill_between([], [], color=_BAND, lw=0, label="99% band")
    below.stairs(np.nan_to_num(most), edges, baseline=np.nan_to_num(least), fill=True, color=_BAND)
    below.axhline(0, color=_INK, linewidth=0.4)
    first, last = (edges[0], edges[-1]) if marginal.step else visible_range(marginal.edges)
    shown = edges.clip(first, last)
    below.plot((shown[:-1] + shown[1:]) / 2, excess, "o", color=_INK, markersize=2.5)
    below.use_sticky_edges = False
    below.margins(y=0.1)
    below.yaxis.set_major_formatter(PercentFormatter(1))
    if first < last:
        below.set_xlim(first, last)
    _finish(above, "", "share of each value" if marginal.step else "density")
    _finish(below, _text(marginal.name), "excess", legend=False)
    return figure


def timeline_figure(timeline: Timeline) -> Figure:
    figure = column_figure()
    axes, edges = figure.subplots(), np.array(timeline.edges, dtype=float)
    axes.plot((edges[:-1] + edges[1:]) / 2, timeline.means, color=_INK, linewidth=1.2, label=_text(timeline.name))
    axes.stairs(timeline.high, edges, baseline=timeline.low, fill=True, color=_BAND, label="99% band")
    axes.use_sticky_edges = False
    axes.margins(x=0, y=0.08)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    _finish(axes, "draw number", "mean of the true CDF")
    return figure


def residual_figure(grid: ResidualMap) -> Figure:
    """Large residuals carry their sign, since too many and too few are both dark in grey."""
    figure = column_figure(3.2)
    axes, residuals = figure.subplots(), np.nan_to_num(grid.residuals)
    corners = np.array([residual_chart.unit_corners(indices, grid.divisions) for indices in grid.bins])
    if len(grid.names) == 2:
        corners = np.array(grid.low) + corners * (np.array(grid.high) - grid.low)
    colours, norm = from_levels_and_colors(residual_chart.LIMITS, residual_chart.COLOURS, extend="both")
    patches = PolyCollection(list(corners), array=residuals, cmap=colours, norm=norm, edgecolors="white", lw=0.2)
    axes.add_collection(patches)
    axes.autoscale_view()
    for sign, marker in ((1, "+"), (-1, "_")):
        large = sign * residuals >= residual_chart.SIGNED_FROM
        axes.plot(*corners[large].mean(axis=1).T, marker, color=_INK, markersize=4.5, markeredgewidth=1)
    bar = figure.colorbar(patches, ax=axes, extend="both", location="bottom", shrink=0.8, aspect=30)
    bar.set_label("excess of draws, in standard errors", fontsize=_POINTS)
    bar.ax.tick_params(labelsize=_POINTS - 1)
    if len(grid.names) == 2:
        _finish(axes, _text(grid.names[0]), _text(grid.names[1], 36), legend=False)
        return figure
    axes.set_axis_off()
    axes.plot([0, 1, 0.5, 0], [0, 0, 1, 0], color=_INK, linewidth=0.5)
    places = ((0, -0.07, "left"), (1, -0.07, "right"), (0.5, 1.03, "center"))
    for name, high, (x, y, side) in zip(grid.names, grid.high, places, strict=True):
        axes.text(x, y, f"{_text(name, 12)} = {high:.3g}", fontsize=_POINTS, ha=side)
    return figure


def sizes_figure(cells: Sequence[CellResult]) -> Figure:
    """Return each cell's largest CDF error, with its interval."""
    measured = [(cell, cell.bias.cdf_error) for cell in cells if cell.bias]
    samplers, scenarios = {cell.sampler for cell in cells}, {cell.scenario for cell in cells}
    figure = column_figure(0.85 + 0.15 * len(measured))
    axes, names = figure.subplots(), []
    for place, (cell, error) in enumerate(measured):
        names.append(", ".join([cell.sampler] * (len(samplers) > 1) + [cell.scenario] * (len(scenarios) > 1)))
        axes.plot([error.low, error.high], [place, place], color=_INK, linewidth=0.8)
    for passed, label in ((True, "pass"), (False, "no pass")):
        points = [(error.estimate, place) for place, (cell, error) in enumerate(measured) if cell.passed == passed]
        if points:
            fill = "white" if passed else _INK
            axes.plot(*zip(*points, strict=True), "o", color=_INK, markerfacecolor=fill, markersize=4, label=label)
    axes.set_yticks(range(len(names)), [_text(name, 28) for name in names])
    axes.set(xlim=(0, None), ylim=(len(names) - 0.4, -0.6))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    _finish(axes, "largest CDF error", "")
    return figure


def overview_figure(cells: Sequence[CellResult]) -> Figure:
    """Return a sweep's charts against its level, or else the CDF differences."""
    charts = [(sweep, panel) for sweep in sweeps_in(cells) for panel in sweep.panels()]
    return levels_figure(charts[:_MOST_PANELS]) if charts else differences_figure(cells)


def levels_figure(charts: Sequence[tuple[Sweep, Panel]]) -> Figure:
    across = min(len(charts), _PANELS_ACROSS)
    down = math.ceil(len(charts) / across)
    height = 2.1 + _LEGEND_INCHES * (2 + max(len(panel.curves) for _, panel in charts))
    figure = column_figure(height * down, across)
    for number, (sweep, panel) in enumerate(charts, 1):
        axes, categories = figure.add_subplot(down, across, number), sweep.categories
        for (name, points), colour, dashes in zip(panel.curves.items(), cycle(_COLOURS[2:]), cycle(_DASHES[2:])):
            pen = {"color": colour, "linestyle": dashes if len(panel.curves) > 1 else "-"}
            _draw_levels(axes, name, points, panel, pen, joined=not categories)
        if categories:
            axes.set_xticks(range(len(categories)), [_text(name, 14) for name in categories], rotation=30, ha="right")
            axes.set_xlim(-0.5, len(categories) - 0.5)
        _finish(axes, _text(sweep.field), panel.upward)
        if panel.law and (legend := axes.get_legend()):
            legend.set_title(_text(panel.title), prop=FontProperties(size=_POINTS, weight="bold"))
    return figure


def _draw_levels(
    axes: Axes, name: str, points: list[Point], panel: Panel, pen: dict[str, Any], *, joined: bool
) -> None:
    def once(label: str) -> str | None:
        return None if label in axes.get_legend_handles_labels()[1] else label

    places, values, low, high, law = np.array([(p.place, p.value, p.low, p.high, p.law) for p in points], float).T
    known, limited = np.isfinite(values), np.isfinite(low)
    if panel.law and joined:
        axes.plot(places[known], values[known], linewidth=1.2, label=_text(name or "draws"), zorder=3, **pen)
        axes.plot(places[limited], law[limited], "--", color=_INK, linewidth=0.9, label=once(panel.law))
        axes.fill_between(places[limited], low[limited], high[limited], color=_BAND, lw=0, label=once("its limits"))
    else:
        axes.vlines(places, low, high, color=pen["color"], linewidth=0.8, label=_text(name))
        if panel.law:
            axes.plot(places, law, "_", color=_INK, markersize=12, label=once(panel.law))
    faults = np.where([point.verdict in FAULTS for point in points], "fault", "no answer")
    kinds = np.where([point.verdict == "pass" for point in points], "pass", faults)
    marks = {"pass": ("o", pen["color"], 3), "fault": ("x", _COLOURS[1], 5), "no answer": ("^", _COLOURS[5], 4)}
    for kind, (marker, colour, size) in marks.items():
        style = {"color": colour, "markerfacecolor": "white", "markersize": size, "zorder": 4, "clip_on": False}
        if (chosen := kinds == kind).any():
            axes.plot(places[chosen], values[chosen], marker, label=once(kind), **style)
        if (unmeasured := places[chosen & ~known]).size:  # these stand on the axis
            axes.plot(unmeasured, 0 * unmeasured, marker, transform=axes.get_xaxis_transform(), **style)

"""The pictures of the reproduction, but for the tiling's."""

from collections.abc import Sequence
from itertools import pairwise
from math import sqrt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from ...regions import Region
from ...regions.arrays import Array
from ...validation.paper import published
from ...validation.paper.binned import BinnedTest
from ...validation.paper.geometry import PointPath
from ..figures import INK, MUTED, WASH, new_figure

_VERTICES = np.array([[0, 0], [1, 0], [0.5, sqrt(3) / 2]])  # where x1, x2 and x3 are 1, as in the tiling's pictures
_FEASIBLE = "#f6f0d4"
_COLOURS = ("#2b7bba", "#d9730d", "#2e8b57")
_SHADING_PIXELS = 900


def path_figure(path: PointPath) -> Figure:
    figure, axes = _shaded_simplex(path.region)
    _corners(figure, axes, path.region.upper)
    places = path.points @ _VERTICES
    for start, end in pairwise(places):
        axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": INK, "shrinkA": 3, "shrinkB": 3})
    axes.plot(*places.T, "o", color=INK, markersize=4)
    for number, place in enumerate(places, 1):
        axes.annotate(str(number), place, xytext=(1, 6), textcoords="offset points", ha="center")
    return figure


def corner_figure(region: Region, thresholds: Array) -> Figure:
    figure, axes = _shaded_simplex(region)
    _corners(figure, axes, thresholds)
    return figure


def sample_figure(region: Region, points: Array) -> Figure:
    figure, axes = _shaded_simplex(region)
    axes.plot(*(points @ _VERTICES).T, ".", color=INK, markersize=2.5, markeredgewidth=0)
    return figure


def growth_figure(tests: Sequence[BinnedTest]) -> Figure:
    """Draw each statistic over its degrees of freedom, so that tests with different bins share an axis."""
    figure = new_figure()
    axes = figure.add_subplot(xscale="log", xlabel="draws", ylabel="chi-square / degrees of freedom")
    for test, colour in zip(tests, _COLOURS, strict=True):
        draws, statistics = np.transpose(test.growth)
        axes.plot(draws, statistics / test.freedom, "o-", color=colour, markevery=[-1], label=test.sampler)
    theirs = published.CHI_SQUARE / (published.BINS - 1)
    axes.plot(published.BINNED_DRAWS, theirs, "*", color=INK, markersize=11, label="the paper's DRS")
    axes.axhline(tests[0].critical / tests[0].freedom, color=MUTED, lw=0.8, ls="--", label="our threshold")
    axes.set_yscale("log", base=2)
    axes.set_ylim(min(axes.get_ylim()[0], 0.5), max(axes.get_ylim()[1], 4))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", frameon=False)
    return figure


def excess_figure(tests: Sequence[BinnedTest]) -> Figure:
    figure, maps = new_figure(), [100 * test.excess_map() for test in tests]
    reach = float(np.nanmax(np.abs(maps)))
    panels = figure.subplots(1, len(tests), sharey=True)
    for axes, test, excess in zip(panels, tests, maps, strict=True):
        image = axes.imshow(excess.T, origin="lower", extent=(0, 1, 0, 1), cmap="RdBu_r", vmin=-reach, vmax=reach)
        axes.set(title=test.sampler, xlabel="x2", xlim=(0, 0.52), ylim=(0, 0.8), facecolor=WASH)
    panels[0].set_ylabel("x3")
    figure.colorbar(image, ax=panels, location="bottom", aspect=30, label="draws above the mean, %")
    return figure


def _shaded_simplex(region: Region) -> tuple[Figure, Axes]:
    figure, height = new_figure(), _VERTICES[2, 1]
    axes = figure.add_subplot()
    across, up = np.meshgrid(*[(np.arange(_SHADING_PIXELS) + 0.5) / _SHADING_PIXELS] * 2)
    pixels = np.stack([1 - across - up / 2, across - up / 2, up], axis=-1)
    inside = region.contains(pixels.reshape(-1, 3)).reshape(up.shape)
    outline = Polygon(_VERTICES, fill=False, ec=INK, lw=0.8, zorder=3)
    axes.add_patch(outline)
    shades = ListedColormap([WASH, _FEASIBLE])
    image = axes.imshow(inside, origin="lower", extent=(0, 1, 0, height), cmap=shades, vmin=0, vmax=1)
    image.set_clip_path(outline)
    for i, (x, y) in enumerate(_VERTICES, 1):
        axes.text(x, y + (0.04 if y else -0.05), f"x{i} = 1", ha="center", va="center")
    axes.set(xlim=(-0.06, 1.06), ylim=(-0.08, height + 0.07))
    axes.set_axis_off()
    return figure, axes


def _corners(figure: Figure, axes: Axes, thresholds: Array) -> None:
    keys = [Patch(fc=_FEASIBLE, ec=MUTED, lw=0.5, label="feasible")]
    for i in np.flatnonzero(thresholds < 1 - 1e-9):
        threshold, colour = thresholds[i], _COLOURS[i]
        vertices = threshold * _VERTICES[i] + (1 - threshold) * _VERTICES
        keys.append(Polygon(vertices, fc=(colour, 0.4), ec=colour, label=f"x{i + 1} ≥ {threshold:.3g}"))
        axes.add_patch(keys[-1])
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, columnspacing=1, handlelength=1.2)

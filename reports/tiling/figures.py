"""The four pictures of a tiling: two of the whole simplex, and two of the feasible region alone."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, sqrt

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ...validation.tiling import Box, StartingTile, TiledRegion, Tiling, action_areas
from ..figures import INK, MUTED, WASH, new_figure
from .text import coordinate, percent

Outline = list[tuple[float, float]]

MAX_PANELS = 9

_HEIGHT = sqrt(3) / 2
_FEASIBLE = "#f6f0d4"
_ACTION_COLOURS = {
    (0,): "#8fc1e3",
    (1,): "#f0b67f",
    (2,): "#9fd3b0",
    (0, 1): "#8a6bb1",
    (0, 2): "#2f7f86",
    (1, 2): "#b5533c",
}


def action_figure(tiling: Tiling) -> Figure:
    """Draw the simplex, coloured by which bounds a point violates."""
    figure, axes = _simplex()
    areas = [(tiling.feasible, _FEASIBLE, "feasible")] + [
        (box, _ACTION_COLOURS[violated], " and ".join(f"x{i + 1}" for i in violated) + " too large")
        for violated, box in action_areas(tiling).items()
    ]
    for box, colour, label in areas:
        axes.add_patch(Polygon(_on_triangle(box.vertices()), fc=colour, ec=INK, lw=0.7, label=label))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def depth_figure(tiling: Tiling, tiles: Sequence[StartingTile]) -> Figure:
    """Draw the simplex, coloured by the number of steps that a point needs."""
    figure, axes = _simplex()
    depths = max(tile.depth for tile in tiles) + 1
    colours = ListedColormap([_FEASIBLE, *colormaps["viridis"](np.linspace(0.9, 0.0, depths - 1))])
    shapes = PolyCollection(
        [_on_triangle(tile.vertices) for tile in tiles],
        array=[tile.depth for tile in tiles],
        cmap=colours,
        norm=BoundaryNorm(np.arange(depths + 1) - 0.5, depths) if depths > 1 else Normalize(-0.5, 0.5),
        edgecolors="white",
        linewidths=0.15,
    )
    axes.add_collection(shapes)
    bar = figure.colorbar(shapes, ax=axes, location="bottom", shrink=0.8, aspect=30, label="steps to land")
    bar.set_ticks(MaxNLocator(integer=True, min_n_ticks=1))
    bar.minorticks_off()
    if tiling.residual:
        rest = Patch(fc=WASH, ec=MUTED, lw=0.5, label="the rest")
        axes.legend(handles=[rest], loc="upper right", frameon=False)
    return figure


def projected_figure(tiling: Tiling) -> Figure:
    """Draw the first few distinct projected tiles, each inside the feasible region."""
    tiles = tiling.cutting_tiles[:MAX_PANELS]
    columns = min(3, ceil(sqrt(len(tiles))))
    figure, plane = new_figure(), _Plane(tiling)
    for position, tile in enumerate(tiles, start=1):
        axes = figure.add_subplot(ceil(len(tiles) / columns), columns, position)
        axes.add_patch(Polygon(plane.outline(tile.box), fc="#6aa5d1", ec=INK, lw=0.7, zorder=2))
        axes.add_patch(Polygon(plane.outline(tiling.feasible), fc=WASH, ec=MUTED, lw=0.7))
        axes.set_title(f"from step {tile.first_step}\n{percent(tile.mass)}%", fontsize=10)
        axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
        axes.set_axis_off()
    figure.supxlabel(f"x{plane.across + 1} across, x{plane.up + 1} up", fontsize=10, color=MUTED)
    return figure


def difference_figure(tiling: Tiling) -> Figure:
    """Draw the regions, coloured by density against uniform, and labelled where there is room."""
    figure, plane = new_figure(), _Plane(tiling)
    axes = figure.add_subplot()
    relative = [100 * float(region.relative_difference) for region in tiling.regions]
    reach = max(map(abs, relative)) or 1.0
    scale = ScalarMappable(Normalize(-reach, reach), "RdBu_r")
    for region, value, colour in zip(tiling.regions, relative, scale.to_rgba(np.array(relative)), strict=True):
        # One path for all the pieces, so that no seam shows between them.
        pieces = (Polygon(plane.outline(piece)).get_path() for piece in region.pieces)
        axes.add_patch(PathPatch(Path.make_compound_path(*pieces), fc=colour, lw=0))
        _label(axes, plane, region, "white" if abs(value) > 0.6 * reach else INK)
    edges = [plane.outline(tile.box) for tile in tiling.cutting_tiles]
    width = 0.6 if len(edges) <= MAX_PANELS else 0.25
    axes.add_collection(PolyCollection(edges, facecolors="none", edgecolors=INK, linewidths=width))

    axes.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), xlabel=f"x{plane.across + 1}", ylabel=f"x{plane.up + 1}")
    axes.set_xticks(*plane.ticks(plane.across, gap=0.11))
    axes.set_yticks(*plane.ticks(plane.up, gap=0.07))
    axes.spines[:].set_visible(False)
    figure.colorbar(scale, ax=axes, location="bottom", aspect=30, label="realised above target, % of target")
    return figure


class _Plane:
    """The feasible region's two narrowest coordinates, stretched to 0..1 so that a sliver is legible."""

    def __init__(self, tiling: Tiling) -> None:
        self.tiles, self.feasible = tiling.cutting_tiles, tiling.feasible
        self.lower = self.feasible.lower
        self.widths = [high - low for low, high in zip(self.lower, self.feasible.upper, strict=True)]
        self.across, self.up = sorted(sorted(range(3), key=self.widths.__getitem__)[:2])

    def position(self, i: int, value: Fraction) -> float:
        return float((value - self.lower[i]) / self.widths[i])

    def outline(self, box: Box) -> Outline:
        return [
            (self.position(self.across, x[self.across]), self.position(self.up, x[self.up])) for x in box.vertices()
        ]

    def ticks(self, i: int, gap: float) -> tuple[list[float], list[str]]:
        """Mark both ends, and the tiles' edges so far as their labels have room."""
        marks: dict[float, str] = {}
        for value in (self.lower[i], *(tile.box.upper[i] for tile in self.tiles)):
            position, label = self.position(i, value), coordinate(value, self.feasible, i)
            needed = gap * max(1, len(label) / 4) if i == self.across else gap
            if all(abs(position - other) >= needed for other in marks):
                marks[position] = label
        return list(marks), list(marks.values())


def _label(axes: Axes, plane: _Plane, region: TiledRegion, colour: str) -> None:
    outline = np.array(plane.outline(max(region.pieces, key=Box.area)))
    x, y = outline.mean(axis=0)
    difference = percent(region.difference, signed=True)
    for text in (f"{region.number}\n{difference}", f"{region.number}: {difference}", str(region.number)):
        lines = text.splitlines()
        # Half the text's size, as a share of the axes.
        across, up = 0.0105 * max(map(len, lines)), 0.025 * len(lines)
        corners = [(x + i * across, y + j * up) for i in (-1, 1) for j in (-1, 1)]
        if Polygon(outline).get_path().contains_points(corners).all():
            axes.text(x, y, text, ha="center", va="center", fontsize=9, color=colour)
            return


def _simplex() -> tuple[Figure, Axes]:
    figure = new_figure()
    axes = figure.add_subplot(aspect="equal", xlim=(-0.06, 1.06), ylim=(-0.08, _HEIGHT + 0.07))
    axes.set_axis_off()
    corners = _on_triangle(np.eye(3))
    axes.add_patch(Polygon(corners, fc=WASH, lw=0, zorder=0))
    axes.add_patch(Polygon(corners, fill=False, ec=INK, lw=0.8, zorder=3))
    for i, (x, y) in enumerate(corners, start=1):
        axes.text(x, y + (0.04 if y else -0.05), f"x{i} = 1", ha="center", va="center")
    return figure, axes


def _on_triangle(points: Iterable[Sequence[float | Fraction]]) -> Outline:
    return [(float(x2 + x3 / 2), float(x3) * _HEIGHT) for _, x2, x3 in points]

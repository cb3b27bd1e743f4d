"""The geometry of a map of bin residuals: a square for two axes, a triangle for three."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from ...validation.results import ResidualMap
from .axes import Axis, drawable, label

LEFT, RIGHT, TOP, BOTTOM = 64, 284, 24, 214

# Residuals between neighbouring limits share a colour. Those of a right sampler mostly fall in the middle.
LIMITS = (-5, -3, -2, -1, 1, 2, 3, 5)
COLOURS = ("#2b63a8", "#6aa3d3", "#b3d2e8", "#dce8f1", "#efefed", "#f8e3d3", "#f6bf9b", "#e6855a", "#c0392b")
SIGNED_FROM = 3

Point = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class ResidualChart:
    """SVG paths, and ticks as (position, label)."""

    names: list[str]
    low: list[str]
    high: list[str]
    patches: dict[str, str]  # a path for each colour
    signs: str  # a plus or minus on each large residual, for readers who cannot see the colours
    across_ticks: list[tuple[float, str]]
    upward_ticks: list[tuple[float, str]]


def residual_chart(grid: ResidualMap) -> ResidualChart | None:
    """Lay out a residual map, or return None if it has no extent to draw."""
    ranges = list(zip(grid.low, grid.high, strict=True))
    if not grid.bins or not all(drawable(low, high) for low, high in ranges):
        return None
    triangular = len(ranges) == 3
    arm = min(3.0, (RIGHT - LEFT) / grid.divisions / 6)
    patches: dict[str, list[str]] = {}
    signs = []
    for indices, residual in zip(grid.bins, grid.residuals, strict=True):
        if math.isnan(residual):
            continue
        corners = [_position(*corner) for corner in unit_corners(indices, grid.divisions)]
        path = "M" + " ".join(f"{x:.4g} {y:.4g}" for x, y in corners) + "Z"
        patches.setdefault(COLOURS[bisect_right(LIMITS, residual)], []).append(path)
        if abs(residual) >= SIGNED_FROM:
            signs.append(_sign(corners, arm, plus=residual > 0))
    return ResidualChart(
        names=grid.names,
        low=[label(low, (high - low) / 1000) for low, high in ranges],
        high=[label(high, (high - low) / 1000) for low, high in ranges],
        patches={colour: "".join(paths) for colour, paths in patches.items()},
        signs="".join(signs),
        across_ticks=[] if triangular else Axis(*ranges[0], LEFT, RIGHT).ticks(5),
        upward_ticks=[] if triangular else Axis(*ranges[1], BOTTOM, TOP).ticks(5),
    )


def _position(across: float, upward: float) -> Point:
    return LEFT + across * (RIGHT - LEFT), BOTTOM + upward * (TOP - BOTTOM)


def unit_corners(indices: Sequence[int], divisions: int) -> list[Point]:
    """Return a bin's corners in the unit square. Three axes peak at its bottom left, its bottom right and its top."""
    if len(indices) == 2:
        i, j = indices
        return [(a / divisions, b / divisions) for a, b in [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]]
    _, j, k = indices
    points_up = sum(indices) == divisions - 1
    corners = [(j, k) if points_up else (j + 1, k + 1), (j + 1, k), (j, k + 1)]
    return [((b + c / 2) / divisions, c / divisions) for b, c in corners]


def _sign(corners: Sequence[Point], arm: float, *, plus: bool) -> str:
    x, y = (sum(values) / len(corners) for values in zip(*corners, strict=True))
    minus = f"M{x - arm:.4g} {y:.4g}h{2 * arm:.2g}"
    return f"{minus}M{x:.4g} {y - arm:.4g}v{2 * arm:.2g}" if plus else minus

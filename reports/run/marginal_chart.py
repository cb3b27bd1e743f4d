"""The geometry of a marginal's chart: its density above, observed over expected below."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...validation.results import Marginal
from .axes import Axis, drawable, round_up

LEFT, RIGHT = 50, 306
DENSITY_TOP, DENSITY_BOTTOM = 16, 92
RATIO_TOP, RATIO_BOTTOM = 116, 192

_LONGEST_TAIL = 0.4  # of the span of the inner bins
_GREATEST_EXCESS, _GREATEST_SHORTFALL, _LEAST_REACH = 9.0, 1.1, 1e-6  # of the lower panel's axis
_DENSITY_HEADROOM, _RATIO_HEADROOM = 1.05, 1.25
_LEAST_EDGES_TO_CUT = 10
_GAP = 0.15  # of a bar's bin, on each side


@dataclass(frozen=True, kw_only=True)
class MarginalChart:
    """SVG paths, and ticks as (position, label)."""

    name: str
    heights: str  # what they measure
    observed: str
    expected: str
    density_band: str
    ratio_band: str
    parity: float  # the height at which observed equals expected
    inside: str
    outside: str
    bins_outside: int
    value_ticks: list[tuple[float, str]]
    density_ticks: list[tuple[float, str]]
    ratio_ticks: list[tuple[float, str]]


def marginal_charts(marginals: Sequence[Marginal]) -> list[MarginalChart]:
    """Lay out those that can be drawn."""
    return [chart for chart in map(marginal_chart, marginals) if chart]


def marginal_chart(marginal: Marginal) -> MarginalChart | None:
    """Lay out a marginal, or return None if it has no extent to draw."""
    edges = marginal.edges
    shares = (marginal.observed, marginal.expected, marginal.low, marginal.high)
    widths = [right - left for left, right in pairwise(edges)]
    if not widths or not all(width >= 0 for width in widths):
        return None
    if not all(math.isfinite(share) for row in shares for share in row):
        return None
    first, last = (edges[0], edges[-1]) if marginal.step else visible_range(edges)
    unit = marginal.step or 1.0  # on a lattice, a height is the share of one value
    densities = [[s * unit / w if w else 0.0 for s, w in zip(row, widths, strict=True)] for row in shares]
    peak = _DENSITY_HEADROOM * max(map(max, densities))
    if not (drawable(first, last) and drawable(0, peak)):
        return None

    values = Axis(first, last, LEFT, RIGHT)
    xs = [values.at(edge) for edge in edges]
    density = Axis(0, peak, DENSITY_BOTTOM, DENSITY_TOP)
    observed, expected, low, high = ([density.at(value) for value in row] for row in densities)

    excess, least, most = (
        list(map(_excess, row, marginal.expected)) for row in (marginal.observed, marginal.low, marginal.high)
    )
    # The scale follows the data, so that a bias of a few percent fills the panel.
    reach = min(_RATIO_HEADROOM * max(_LEAST_REACH, *map(abs, excess + least + most)), _GREATEST_EXCESS)
    ratio = Axis(-min(reach, _GREATEST_SHORTFALL), reach, RATIO_BOTTOM, RATIO_TOP)
    dots = [
        f"M{(left + right) / 2:.1f} {ratio.at(value):g}h0"
        for (left, right), value in zip(pairwise(xs), excess, strict=True)
    ]
    within = [a <= b <= c for a, b, c in zip(marginal.low, marginal.observed, marginal.high, strict=True)]

    return MarginalChart(
        name=marginal.name,
        heights="share of each value" if marginal.step else "density",
        observed=_bars(xs, observed) if marginal.step else _outline(xs, observed),
        expected=f"M{xs[0]:g} {expected[0]:g}{_steps(xs, expected)}",
        density_band=_band(xs, low, high),
        ratio_band=_band(xs, list(map(ratio.at, least)), list(map(ratio.at, most))),
        parity=ratio.at(0),
        inside="".join(dot for dot, fits in zip(dots, within, strict=True) if fits),
        outside="".join(dot for dot, fits in zip(dots, within, strict=True) if not fits),
        bins_outside=within.count(False),
        value_ticks=values.ticks(min(6, len(widths)) if marginal.step else 6),
        density_ticks=density.ticks(3),
        ratio_ticks=_percent_ticks(ratio),
    )


def visible_range(edges: Sequence[float]) -> tuple[float, float]:
    """Cut long end bins short: in high dimensions the last one spans nearly the whole range."""
    if len(edges) < _LEAST_EDGES_TO_CUT:
        return edges[0], edges[-1]
    tail = _LONGEST_TAIL * (edges[-2] - edges[1])
    return max(edges[0], edges[1] - tail), min(edges[-1], edges[-2] + tail)


def _excess(share: float, expected: float) -> float:
    if expected > 0:
        return share / expected - 1
    return math.inf if share > 0 else 0.0


def _steps(xs: Sequence[float], heights: Sequence[float]) -> str:
    return "".join(f"V{y:g}H{x:g}" for x, y in zip(xs[1:], heights, strict=True))


def _outline(xs: Sequence[float], heights: Sequence[float]) -> str:
    return f"M{xs[0]:g} {DENSITY_BOTTOM}{_steps(xs, heights)}V{DENSITY_BOTTOM}"


def _bars(xs: Sequence[float], heights: Sequence[float]) -> str:
    return "".join(
        _outline([round(left + _GAP * (right - left), 1), round(right - _GAP * (right - left), 1)], [height])
        for (left, right), height in zip(pairwise(xs), heights, strict=True)
    )


def _band(xs: Sequence[float], low: Sequence[float], high: Sequence[float]) -> str:
    return f"M{xs[0]:g} {low[0]:g}{_steps(xs, high)}{_steps(xs[::-1], low[::-1])}Z"


def _percent_ticks(ratio: Axis) -> list[tuple[float, str]]:
    step = round_up(ratio.high / 2.6)  # leaves room for one or two ticks on each side of 0
    values = [multiple * step for multiple in range(-2, 3)]
    return [(ratio.at(v), f"{100 * v:+.3g}%" if v else "0") for v in values if ratio.low <= v <= ratio.high]

"""The numbers behind a cell's charts. `efficiency` is the effective sample size over the number of draws."""

from statistics import NormalDist

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.features import POOLED
from ..evidence.grids import PitGrid
from ..evidence.kept import FirstPairs
from ..evidence.stretches import Stretches
from ..laws.law import Law
from ..records import CdfDifference, Marginal, ResidualMap, Timeline

_MOST_MARGINALS, _MOST_CURVES = 6, 3
_OUTSIDE_BAND = 0.01  # the chance that a right sampler leaves a chart's band anywhere
_CURVE_STEPS = 50
_MOST_STRETCHES, _LEAST_STRETCHES = 32, 4
_LEAST_VARIANCE = 1e-6  # of a standardised PIT, below which it is constant but for single precision
_MANY_DRAWS = 100_000  # for twice the bins
_UNSEEN_TAIL = 1e-4
_MOST_BARS, _LEAST_IN_A_BAR = 24, 20  # with fewer draws expected, the band would not hold
_LEAST_MAPPED = 200
_MAP_PARTNERS, _MAP_VALUES = 5, 1 << 19  # further right draws for each draw, and in all
_MAP_TAIL = 0.0005
_LEAST_DIVISIONS = 3
# The draws for each square of the grid, and the most divisions. A triangle has its bins in half of the squares.
_TRIANGLE_GRID, _SQUARE_GRID = (60, 16), (150, 12)


def _short(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def _deviations(points: int) -> float:
    """Return the standard deviations that this many points all stay within, by Bonferroni's bound."""
    return -NormalDist().inv_cdf(_OUTSIDE_BAND / (2 * points))


def _share_band(shares: Array, count: float, points: int) -> tuple[Array, Array]:
    # The arcsine of a share's root has a variance of 1 / (4 N).
    angle = np.arcsin(np.sqrt(shares.clip(0, 1)))
    margin = _deviations(points) * np.sqrt(1 / (4 * count))
    return np.sin(np.maximum(angle - margin, 0)) ** 2, np.sin(np.minimum(angle + margin, np.pi / 2)) ** 2


def furthest_first(gaps: Array) -> list[int]:
    """Return a few tested rows, in order of their largest CDF gaps."""
    order = np.argsort(-gaps, kind="stable")
    return [int(row) for row in order[:_MOST_MARGINALS]]


def marginals(evidence: Evidence, law: Law, rows: list[int], efficiency: float) -> list[Marginal]:
    bins = 10 if evidence.count < _MANY_DRAWS else 20
    # A long tail would squeeze the picture, so the outer bins are drawn only as far as draws are likely.
    levels = np.linspace(0, 1, bins + 1).clip(_UNSEEN_TAIL, 1 - _UNSEEN_TAIL)
    charts = []
    for row in rows[:_MOST_MARGINALS]:
        edges = law.marginals.quantiles(row, levels)
        if not law.marginals.exact:
            edges[[0, -1]] = law.pilot[law.rows[row]].min(), law.pilot[law.rows[row]].max()
        step = None if law.spacing is None or law.transform.layout.is_relative else float(law.spacing[row])
        if step:
            edges = _lattice_edges(law, row, edges[[0, -1]], step, evidence.used)
            observed, expected = _shares_between(evidence[PitGrid], law, row, edges)
        else:
            (observed,), (expected,) = evidence[PitGrid].shares(bins, row)
        low, high = _share_band(expected, evidence[PitGrid].effective_counts(1 / efficiency)[row], len(expected))
        charts.append(
            Marginal(
                name=law.names[row],
                edges=edges.tolist(),
                observed=_short(observed),
                expected=_short(expected),
                low=_short(low),
                high=_short(high),
                step=step,
            )
        )
    return charts


def _lattice_edges(law: Law, row: int, ends: Array, step: float, count: int) -> Array:
    """Return edges halfway between values. Many values share bars, and so do the rare ones at each end."""
    rare = min(_LEAST_IN_A_BAR / count, 0.1)
    first, last = np.rint(ends / step)
    low, high = np.rint(law.marginals.quantiles(row, np.array([rare, 1 - rare])) / step).clip(first, last)
    inner = np.arange(low, high, max(np.ceil((high - low) / _MOST_BARS), 1)) + 0.5
    return np.asarray(step * np.concatenate([[first - 0.5], inner, [last + 0.5]]))


def _shares_between(grid: PitGrid, law: Law, row: int, edges: Array) -> list[Array]:
    """Return the observed and the expected shares, to within one bin of the fine grid."""
    levels = law.marginals.pit(np.tile(edges, (len(law.pilot), 1)))[row].astype(float)
    levels[[0, -1]] = 0, 1
    cdfs = [np.append(0, shares.cumsum()) for shares in grid.shares(row=row)]
    return [np.diff(np.interp(levels, np.linspace(0, 1, len(cdf)), cdf)) for cdf in cdfs]


def cdf_differences(evidence: Evidence, law: Law, rows: list[int], efficiency: float) -> list[CdfDifference]:
    """The band holds for all coordinates at once, since those that are shown were picked for being far off."""
    charts = []
    for row in rows[:_MOST_CURVES]:
        observed, expected = (np.append(0, each.cumsum()) for each in evidence[PitGrid].shares(_CURVE_STEPS, row))
        low, high = _share_band(
            expected[1:-1], evidence[PitGrid].effective_counts(1 / efficiency)[row], (_CURVE_STEPS - 1) * len(law.rows)
        )
        charts.append(
            CdfDifference(
                name=law.names[row],
                differences=_short((observed - expected).round(12)),
                low=_short(np.pad(low - expected[1:-1], 1)),
                high=_short(np.pad(high - expected[1:-1], 1)),
                quartiles=law.marginals.quantiles(row, np.array([0.25, 0.5, 0.75])).tolist(),
            )
        )
    return charts


def timeline(stretches: Stretches, law: Law) -> Timeline | None:
    """Return the tested row whose mean PIT varies most from stretch to stretch, or else the average of all."""
    # A few long stretches show a drift better than many noisy ones.
    starts = np.arange(0, len(stretches.compared), -(-len(stretches.compared) // _MOST_STRETCHES))
    counts = np.add.reduceat(stretches.compared, starts)
    # A reference may run out early, and the last stretch may have only just begun.
    shown = int(np.logical_and.accumulate(counts >= counts[0] / 2).sum())
    if shown < _LEAST_STRETCHES or not counts[0]:
        return None
    # A row's feature is its PIT, standardised. The first pooled one is their sum over the root of their number.
    height = len(law.rows)
    features = [*range(height), -len(POOLED)]
    units = np.append(np.ones(height), height**-0.5) / 12**0.5
    counts = counts[:shown]
    means = np.add.reduceat(stretches.excess[features], starts, axis=1)[:, :shown] / counts
    overall = means @ counts / counts.sum()
    variances = np.maximum(stretches.excess_squares[features] / stretches.compared.sum() - overall**2, _LEAST_VARIANCE)
    row = int(((means - overall[:, None]) ** 2 @ counts / variances).argmax())
    margins = _deviations(means.size) * np.sqrt(variances[row] / counts)
    edges = starts[:shown] * stretches.length
    return Timeline(
        name=law.names[row] if row < height else "the average of all",
        edges=[*edges.tolist(), int(edges[-1] + np.add.reduceat(stretches.counts, starts)[shown - 1])],
        means=_short(0.5 + units[row] * means[row]),
        low=_short(0.5 + units[row] * (overall[row] - margins)),
        high=_short(0.5 + units[row] * (overall[row] + margins)),
    )


def first_pairs(evidence: Evidence, law: Law, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return draws and right draws for a map, where no larger samples are at hand."""
    draws, partners = evidence[FirstPairs].draws, evidence[FirstPairs].partners
    # With exact marginals a larger reference is cheap, and it makes the map less noisy.
    more = (
        law.draw(min(_MAP_PARTNERS * draws.shape[1], _MAP_VALUES // len(draws)), rng) if law.marginals.exact else None
    )
    return draws, partners if more is None else np.hstack([partners, more])


def residual_map(draws: Array, partners: Array, law: Law, rows: list[int]) -> ResidualMap | None:
    """Map the first two of these tested rows, or all three of a triangle."""
    count = draws.shape[1]
    if count < _LEAST_MAPPED or len(rows) < 2:
        return None
    triangle = law.support.triangle
    rows = [0, 1, 2] if triangle else sorted(rows[:2])
    axes = law.rows[rows]
    low, high = triangle or np.quantile(partners[axes], [_MAP_TAIL, 1 - _MAP_TAIL], axis=1)
    if (high <= low).any():
        return None
    per_square, most_divisions = _TRIANGLE_GRID if triangle else _SQUARE_GRID
    divisions = int(np.clip(np.sqrt(count / per_square), _LEAST_DIVISIONS, most_divisions))
    shape = (divisions,) * len(axes)

    def counted(columns: Array) -> Array:
        shares = (columns[axes] - low[:, None]) / (high - low)[:, None]
        bins = np.clip((shares * divisions).astype(np.intp), 0, divisions - 1)
        return np.bincount(np.ravel_multi_index(tuple(bins), shape), minlength=divisions ** len(axes))

    seen, due, ratio = counted(draws), counted(partners), count / partners.shape[1]
    filled = np.flatnonzero(seen + due)
    bins = np.transpose(np.unravel_index(filled, shape))
    residuals = (seen - due * ratio)[filled] / np.sqrt((seen + due)[filled] * ratio)
    # Rounded draws can fall just off the plane of the triangle.
    real = np.isin(divisions - bins.sum(axis=1), (1, 2)) if triangle else np.ones(len(bins), bool)
    return ResidualMap(
        names=[law.names[row] for row in rows],
        low=low.tolist(),
        high=high.tolist(),
        divisions=divisions,
        bins=bins[real].tolist(),
        residuals=residuals[real].round(2).tolist(),
    )

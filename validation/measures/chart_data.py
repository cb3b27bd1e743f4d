"""The numbers behind a cell's charts."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.grids import ScoreGrid
from ..evidence.kept import FirstPairs
from ..laws.base import Law
from ..results import Marginal, ResidualMap

_MOST_MARGINALS = 6
_LEAST_MAPPED = 200
_BANDS = {10: 3.29, 20: 3.48}  # standard deviations that this many bins all stay within, 99 times in 100


def _short(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def chart_data(
    evidence: Evidence, law: Law, focus: tuple[int, ...], rng: np.random.Generator
) -> tuple[list[Marginal], ResidualMap | None]:
    """Return histograms and a residual map, led by the live coordinates in `focus`."""
    worst_first = np.argsort(-evidence[ScoreGrid].cdf_gaps().max(axis=1), kind="stable")
    rows = list(dict.fromkeys([*focus[:2], *worst_first[:_MOST_MARGINALS].tolist()]))[:_MOST_MARGINALS]
    observed, expected = evidence[ScoreGrid].shares(10 if evidence.count < 100_000 else 20)
    marginals = [_marginal(law, row, observed[row], expected[row], evidence.used) for row in rows]
    return marginals, _residual_map(evidence, law, rows[:2], rng) if len(rows) > 1 else None


def _marginal(law: Law, row: int, observed: Array, expected: Array, count: int) -> Marginal:
    # A long tail would squeeze the picture, so the outer bins are drawn only as far as draws are likely.
    edges = law.quantiles(row, np.linspace(0, 1, len(observed) + 1).clip(1e-4, 1 - 1e-4))
    if not law.exact_scores:
        edges[[0, -1]] = law.pilot[law.live[row]].min(), law.pilot[law.live[row]].max()
    # The arcsine of a share's root has a variance of 1 / (4 N), and twice that against another sample.
    angle, half = (
        np.arcsin(np.sqrt(expected.clip(0, 1))),
        _BANDS[len(observed)] * np.sqrt((1 if law.exact_scores else 2) / (4 * count)),
    )
    return Marginal(
        name=law.names[row],
        edges=edges.tolist(),
        observed=_short(observed),
        expected=_short(expected),
        low=_short(np.sin(np.maximum(angle - half, 0)) ** 2),
        high=_short(np.sin(np.minimum(angle + half, np.pi / 2)) ** 2),
    )


def _residual_map(evidence: Evidence, law: Law, rows: list[int], rng: np.random.Generator) -> ResidualMap | None:
    draws, partners = evidence[FirstPairs].draws, evidence[FirstPairs].partners
    count = draws.shape[1]
    if count < _LEAST_MAPPED:
        return None
    # With exact scores a larger reference is cheap, and it makes the map less noisy.
    if law.exact_scores and (more := law.draw(min(5 * count, 2**19 // len(draws)), rng)) is not None:
        partners = np.hstack([partners, more])
    triangle = law.triangle()
    rows = [0, 1, 2] if triangle else sorted(rows)
    axes = law.live[rows]
    low, high = triangle or np.quantile(partners[axes], [0.0005, 0.9995], axis=1)
    divisions = int(np.clip(np.sqrt(count / (60 if triangle else 150)), 3, 16 if triangle else 12))

    def counted(columns: Array) -> Array:
        shares = (columns[axes] - low[:, None]) / (high - low)[:, None]
        bins = np.clip((shares * divisions).astype(np.intp), 0, divisions - 1)
        return np.bincount(
            np.ravel_multi_index(tuple(bins), (divisions,) * len(axes)), minlength=divisions ** len(axes)
        )

    seen, due, ratio = counted(draws), counted(partners), count / partners.shape[1]
    filled = np.flatnonzero(seen + due)
    bins = np.transpose(np.unravel_index(filled, (divisions,) * len(axes)))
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

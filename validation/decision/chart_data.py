"""The numbers behind a cell's pictures."""

import numpy as np

from ...regions.arrays import Array
from ..checks.ks import cdf_gaps, grid_shares
from ..evidence.evidence import Evidence
from ..laws.truth import Truth
from ..results import Marginal, ResidualMap

_MOST_MARGINALS = 6
_BANDS = {10: 3.29, 20: 3.48}  # standard deviations that this many bins all stay within, 99 times in 100


def _short(values: Array) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def pictures(
    evidence: Evidence, truth: Truth, focus: tuple[int, ...], rng: np.random.Generator
) -> tuple[list[Marginal], ResidualMap | None]:
    """Return histograms and a residual map, led by the live coordinates in `focus`."""
    worst_first = np.argsort(-cdf_gaps(evidence).max(axis=1), kind="stable")
    rows = list(dict.fromkeys([*focus[:2], *worst_first[:_MOST_MARGINALS].tolist()]))[:_MOST_MARGINALS]
    observed, expected = grid_shares(evidence, 10 if evidence.count < 100_000 else 20)
    marginals = [_marginal(truth, row, observed[row], expected[row], evidence.total("used")) for row in rows]
    return marginals, _residual_map(evidence, truth, rows[:2], rng) if len(rows) > 1 else None


def _marginal(truth: Truth, row: int, observed: Array, expected: Array, count: int) -> Marginal:
    # A long tail would squeeze the picture, so the outer bins are drawn only as far as draws are likely.
    edges = truth.quantiles(row, np.linspace(0, 1, len(observed) + 1).clip(1e-4, 1 - 1e-4))
    if not truth.exact:
        edges[[0, -1]] = truth.pilot[truth.live[row]].min(), truth.pilot[truth.live[row]].max()
    # The arcsine of a share's root has a variance of 1 / (4 N), and twice that against another sample.
    angle, half = (
        np.arcsin(np.sqrt(expected.clip(0, 1))),
        _BANDS[len(observed)] * np.sqrt((1 if truth.exact else 2) / (4 * count)),
    )
    return Marginal(
        name=truth.names[row],
        edges=edges.tolist(),
        observed=_short(observed),
        expected=_short(expected),
        low=_short(np.sin(np.maximum(angle - half, 0)) ** 2),
        high=_short(np.sin(np.minimum(angle + half, np.pi / 2)) ** 2),
    )


def _residual_map(evidence: Evidence, truth: Truth, rows: list[int], rng: np.random.Generator) -> ResidualMap | None:
    draws, partners = evidence.kept["draws"], evidence.kept["partners"]
    count, region = draws.shape[1], truth.region
    if count < 200:
        return None
    if truth.exact:  # a larger reference is cheap, and makes the map less noisy
        partners = np.hstack([partners, truth.reference(min(5 * count, 2**19 // region.n), rng)])
    triangle = len(truth.box.free) == len(truth.live) == 3
    axes = truth.live if triangle else np.sort(truth.live[rows])
    if triangle:
        low = truth.box.lower[axes]
        high = low + (region.total - truth.box.lower.sum())
    else:
        low, high = np.quantile(partners[axes], [0.0005, 0.9995], axis=1)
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
        names=[region.names[i] for i in axes],
        low=low.tolist(),
        high=high.tolist(),
        divisions=divisions,
        bins=bins[real].tolist(),
        residuals=residuals[real].round(2).tolist(),
    )

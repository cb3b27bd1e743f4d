"""How each two coordinates vary together, against how their partners' do."""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth
from ..statistics import tails
from .base import Check, Outcome
from .smooth import legendre
from .wording import between, shares

_MOST_FEATURES = 128


class _Features(NamedTuple):
    rows: Array
    orders: int

    def __call__(self, scores: Array) -> Array:
        return legendre(scores[self.rows], self.orders).reshape(-1, scores.shape[1])


def _features(truth: Truth) -> _Features:
    live = len(truth.live)
    rows = np.linspace(0, live - 1, min(live, _MOST_FEATURES)).round().astype(int)
    return _Features(rows, 2 if 4 * live <= _MOST_FEATURES else 1)


def product_differences(own: Array, partners: Array) -> Array:
    """Return the sum, and the sum of squares, of ``own[i] * own[j] - partners[i] * partners[j]``."""
    a, b, both = own * own, partners * partners, own * partners
    return np.stack([own @ own.T - partners @ partners.T, a @ a.T + b @ b.T - 2 * both @ both.T])


def summarise(batch: Batch) -> dict[str, Array]:
    features = batch.truth.design(_features)
    return {"products": product_differences(features(batch.paired_scores), features(batch.partner_scores))}


def judge(evidence: Evidence, truth: Truth) -> Outcome | str:
    if truth.region.dimension < 2 or len(truth.live) < 2:
        return "the region is a line"
    features = truth.design(_features)
    rows = np.tile(features.rows, features.orders)
    first, second = np.nonzero(rows[:, None] < rows)
    total, squares = evidence.sums["products"][:, first, second]
    z, pvalues = tails.paired_sum(np.abs(total), squares + 1e-6 * evidence.total("pairs"))
    worst = int(np.argmax(z))
    focus = int(rows[first[worst]]), int(rows[second[worst]])
    return Outcome(float(z[worst]), tails.least(2 * pvalues), _describe(evidence, truth, focus), focus)


def _describe(evidence: Evidence, truth: Truth, focus: tuple[int, int]) -> str:
    """Name the cell of a coarse grid on the two coordinates that is most clearly off."""
    side, rows = 3, truth.live[list(focus)]
    samples = [evidence.kept[key][rows] for key in ("draws", "partners")]
    cuts = np.quantile(np.hstack(samples), np.arange(1, side) / side, axis=1).T if samples[0].size else np.zeros((2, 2))
    edges = tails.open_ended(cuts)
    seen, due = (
        np.histogram2d(sample[0], sample[1], bins=list(edges))[0] / max(sample.shape[1], 1) for sample in samples
    )
    cell = tails.peak(np.abs(tails.residuals(seen, due)))
    events = [
        between(truth.names[row], ends[k], ends[k + 1], truth.spreads[row])
        for row, ends, k in zip(focus, edges, cell, strict=True)
    ]
    return f"{' and '.join(events)} {shares(truth, seen[cell], due[cell], exact=False)}"


CHECK = Check("pairs", 0.05, judge, summarise)

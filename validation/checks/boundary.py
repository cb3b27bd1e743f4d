"""Ever thinner layers along the boundary, where clipping piles draws up and a missing corner leaves none.

A point's *depth* below a face is about the share of the region that is closer to that face. Layer k holds
the depths under ``4**-k``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence, Summary
from ..laws.base import Batch, Law
from ..statistics import tails
from ..statistics.binning import moves, peak
from .base import Check, Outcome
from .wording import percent, score_range, shares, value

_EXACT_LAYERS, _PAIRED_LAYERS = 16, 9
_FIRST_EXACT = 2
_NEAR = 1 / 16  # the share of the pilot that sets the scale of a face
_LEAST_VARIATION = 1.01  # a slack that varies by a smaller factor is in effect constant


class _NearFaces(NamedTuple):
    """The constraints' sides that the pilot approaches."""

    slacks: Callable[[Array], Array]
    chosen: Array
    scales: Array  # the slack that stands for a depth of 1
    labels: list[str]


def _faces(law: Law) -> _NearFaces:
    faces = law.faces()
    slacks = faces.slacks(law.pilot)
    finite = np.isfinite(slacks).all(axis=1)
    near, far = np.zeros((2, len(slacks)))
    if finite.any():
        near[finite], far[finite] = np.quantile(slacks[finite], [_NEAR, 1 - _NEAR], axis=1)
    chosen = np.flatnonzero((near > 0) & (far > _LEAST_VARIATION * near) & (far > faces.noise))
    return _NearFaces(faces.slacks, chosen, near[chosen] / _NEAR, [faces.labels[i] for i in chosen])


def _layers(depths: Array, layers: int) -> Array:
    exponents = np.frexp(np.clip(depths, 4.0**-layers, 0.5))[1]
    return np.asarray(np.minimum(-exponents // 2, layers - 1))


def _depths(law: Law, columns: Array, scores: Array) -> Array:
    """Return depths below the nearest lower and upper end, then each face that has no exact law."""
    ends = [scores, 1 - scores]
    nearest = [len(scores) * end.min(axis=0) for end in ends]
    if law.exact_scores:
        return np.array(nearest)
    faces = law.design(_faces)
    return np.vstack([*nearest, *ends, faces.slacks(columns)[faces.chosen] / faces.scales[:, None]])


@dataclass
class BoundaryLayers(Summary):
    paired: Array  # for each face, the pairs with the draw in layer i and the partner in layer j
    ends: Array | None  # with exact scores: the draws in each layer, at each lower end and then each upper end

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law = batch.law
        own = _layers(_depths(law, batch.paired_draws, batch.paired_scores), _PAIRED_LAYERS)
        partners = _layers(_depths(law, batch.partners, batch.partner_scores), _PAIRED_LAYERS)
        return cls(moves(own, partners, _PAIRED_LAYERS), _count_ends(batch.scores) if law.exact_scores else None)


def _count_ends(scores: Array) -> Array:
    live, count = scores.shape
    places = np.flatnonzero(np.abs(scores - 0.5) > 0.5 - 4.0**-_FIRST_EXACT)
    near = scores.take(places)
    end = places // count + live * (near > 0.5)
    bins = end * _EXACT_LAYERS + _layers(np.minimum(near, 1 - near), _EXACT_LAYERS)
    return np.bincount(bins, minlength=2 * live * _EXACT_LAYERS).reshape(-1, _EXACT_LAYERS)


def _near_end(law: Law, end: int, depth: float) -> str:
    upper, row = divmod(end, len(law.live))
    return score_range(law, row, *((1 - depth, 1) if upper else (0, depth)))


def _judge_exact(ends: Array, count: int, law: Law) -> Outcome:
    layers = np.arange(_FIRST_EXACT, _EXACT_LAYERS)
    layers = layers[4.0**-layers * count > 0.01]  # a thinner layer would add nothing
    hits = np.cumsum(ends[:, ::-1], axis=1)[:, ::-1][:, layers]
    pvalues = tails.binomial(hits, count, 4.0**-layers)
    end, column = peak(-pvalues)
    depth, share = 4.0 ** -layers[column], hits[end, column] / count
    finding = f"{_near_end(law, end, depth)} {shares(law, share, depth, exact=True)}"
    return Outcome(share / depth, tails.least(pvalues), finding, (end % len(law.live),))


def _judge_paired(evidence: Evidence, law: Law) -> Outcome:
    tables, live = evidence[BoundaryLayers].paired, len(law.live)
    pvalues = tails.paired_cuts(tables)
    face, cut = peak(-pvalues)
    depth, pairs = 4.0 ** -(cut + 1), evidence.pairs
    seen, due = tables[face, cut + 1 :].sum(), tables[face, :, cut + 1 :].sum()
    if face < 2:
        event = f"Some coordinate is in its {('lowest', 'highest')[face]} {percent(depth / live, 0)}"
    elif face < 2 + 2 * live:
        event = _near_end(law, face - 2, depth)
    else:
        faces, i = law.design(_faces), face - 2 - 2 * live
        slack = depth * faces.scales[i]
        event = f"The constraint {faces.labels[i]!r} holds by under {value(slack, slack)}"
    finding = f"{event} {shares(law, seen / pairs, due / pairs, exact=False)}"
    return Outcome(float(seen / max(due, 1)), tails.least(pvalues), finding)


def judge(evidence: Evidence, law: Law) -> Outcome:
    ends = evidence[BoundaryLayers].ends
    outcomes = [] if ends is None else [_judge_exact(ends, evidence.used, law)]
    outcomes.append(_judge_paired(evidence, law))
    worst = min(outcomes, key=lambda outcome: outcome.pvalue)
    return worst._replace(pvalue=tails.least([outcome.pvalue for outcome in outcomes]))


CHECK = Check("boundary", 0.06, judge, (BoundaryLayers,))

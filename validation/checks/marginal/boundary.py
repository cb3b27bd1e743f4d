"""Ever thinner layers along the boundary, where clipping piles draws up and a missing corner leaves none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.layers import END_LAYERS, FIRST_END_LAYER, EndLayers, at_least_as_deep, layers_of
from ...evidence.resolution import Resolution
from ...laws.base import Batch, Law
from ...statistics import tails
from ...statistics.binning import moves, peak
from ..base import Check, Outcome
from ..wording import WORDING, describe_range, percent, score_range, shares, value

_PAIRED_LAYERS = 9
_LEAST_EXPECTED = 0.01  # draws in a layer: a thinner one would add nothing
_FINE_STEP = 1e-3  # of a spread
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


def _depths(law: Law, columns: Array, scores: Array) -> Array:
    """Return depths below the nearest lower and upper end, then each face that has no exact law."""
    nearest = [len(scores) * scores.min(axis=0), len(scores) * (1 - scores.max(axis=0))]
    if law.exact_scores:
        return np.array(nearest)
    faces = law.design(_faces)
    return np.vstack([*nearest, scores, 1 - scores, faces.slacks(columns)[faces.chosen] / faces.scales[:, None]])


@dataclass
class FaceLayers(Summary):
    tables: Array  # for each face, the pairs with the draw in layer i and the partner in layer j

    @classmethod
    def of(cls, batch: Batch) -> Self:
        own = layers_of(_depths(batch.law, batch.paired_draws, batch.paired_scores), _PAIRED_LAYERS)
        partners = layers_of(_depths(batch.law, batch.partners, batch.partner_scores), _PAIRED_LAYERS)
        return cls(moves(own, partners, _PAIRED_LAYERS))


def _near_end(evidence: Evidence, law: Law, end: int, depth: float, share: str) -> str:
    upper, row = divmod(end, len(law.live))
    levels = (1 - depth, 1) if upper else (0, depth)
    if evidence[Resolution].spacing[row] > _FINE_STEP * law.spreads[row]:  # the layer may end within a step
        return describe_range(evidence, law, row, *levels)
    return f"{score_range(law, row, *levels)} {share}"


def _judge_exact(evidence: Evidence, law: Law) -> Outcome:
    count, layers = evidence.used, np.arange(FIRST_END_LAYER, END_LAYERS)
    layers = layers[4.0**-layers * count > _LEAST_EXPECTED]
    hits = at_least_as_deep(evidence[EndLayers].counts)[:, layers]
    pvalues = tails.binomial(hits, count, 4.0**-layers)
    end, column = peak(-pvalues)
    depth, share = 4.0 ** -layers[column], hits[end, column] / count
    finding = _near_end(evidence, law, end, depth, shares(law, share, depth, exact=True))
    return Outcome(share / depth, tails.least(pvalues), finding, (end % len(law.live),))


def _judge_paired(evidence: Evidence, law: Law) -> Outcome:
    tables, live = evidence[FaceLayers].tables, len(law.live)
    pvalues = tails.paired_cuts(tables)
    face, cut = peak(-pvalues)
    depth, pairs = 4.0 ** -(cut + 1), evidence.pairs
    seen, due = tables[face, cut + 1 :].sum(), tables[face, :, cut + 1 :].sum()
    share = shares(law, seen / pairs, due / pairs, exact=False)
    if face < 2:
        finding = f"Some {law.noun} is in its {('lowest', 'highest')[face]} {percent(depth / live, 0)} {share}"
    elif face < 2 + 2 * live:
        finding = _near_end(evidence, law, face - 2, depth, share)
    else:
        faces, i = law.design(_faces), face - 2 - 2 * live
        slack = depth * faces.scales[i]
        finding = f"The constraint {faces.labels[i]!r} holds by under {value(slack, slack)} {share}"
    return Outcome(float(seen / max(due, 1)), tails.least(pvalues), finding)


def judge(evidence: Evidence, law: Law) -> Outcome:
    outcomes = [_judge_exact(evidence, law)] if law.exact_scores else []
    outcomes.append(_judge_paired(evidence, law))
    worst = min(outcomes, key=lambda outcome: outcome.pvalue)
    return worst._replace(pvalue=tails.least([outcome.pvalue for outcome in outcomes]))


CHECK = Check("boundary", 0.05, judge, (FaceLayers, EndLayers, *WORDING))

"""Ever thinner layers along the boundary, where clipping piles draws up and a missing corner leaves none.

A point's *depth* below a face is about the share of the region that is closer to that face. Layer k holds
the depths under ``4**-k``.
"""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth
from ..statistics import tails
from .base import Check, Outcome
from .wording import percent, score_range, shares, value

_EXACT_LAYERS, _PAIRED_LAYERS = 16, 9
_FIRST_EXACT = 2


class _Faces(NamedTuple):
    """The constraints' sides that the pilot approaches."""

    chosen: Array
    scales: Array  # the slack that stands for a depth of 1
    labels: list[str]


def _slacks(truth: Truth, columns: Array) -> Array:
    linear, nonlinear = truth.region.linear, truth.region.nonlinear
    values = linear.matrix @ columns
    return np.vstack(
        [
            linear.high[:, None] - values,
            values - linear.low[:, None],
            *(-c.excess(columns) for c in nonlinear),
        ]
    )


def _faces(truth: Truth) -> _Faces:
    region = truth.region
    labels = [*region.linear.labels] * 2 + [constraint.label for constraint in region.nonlinear]
    slacks = _slacks(truth, truth.pilot)
    finite = np.isfinite(slacks).all(axis=1)
    near, far = np.zeros((2, len(slacks)))
    if finite.any():
        near[finite], far[finite] = np.quantile(slacks[finite], [1 / 16, 15 / 16], axis=1)
    # The slack of an equality is only rounding error.
    noise = np.append(np.tile(np.abs(region.linear.matrix).max(axis=1), 2), np.zeros(len(region.nonlinear)))
    chosen = np.flatnonzero((near > 0) & (far > 1.01 * near) & (far > 1e-6 * region.solid.scale * noise))
    return _Faces(chosen, 16 * near[chosen], [labels[i] for i in chosen])


def _layers(depths: Array, layers: int) -> Array:
    exponents = np.frexp(np.clip(depths, 4.0**-layers, 0.5))[1]
    return np.asarray(np.minimum(-exponents // 2, layers - 1))


def _depths(truth: Truth, columns: Array, scores: Array) -> Array:
    """Return depths below the nearest lower and upper end, then each face that has no exact law."""
    ends = [scores, 1 - scores]
    nearest = [len(scores) * end.min(axis=0) for end in ends]
    if truth.exact:
        return np.array(nearest)
    faces = truth.design(_faces)
    return np.vstack([*nearest, *ends, _slacks(truth, columns)[faces.chosen] / faces.scales[:, None]])


def summarise(batch: Batch) -> dict[str, Array]:
    truth = batch.truth
    own = _layers(_depths(truth, batch.paired_draws, batch.paired_scores), _PAIRED_LAYERS)
    partners = _layers(_depths(truth, batch.partners, batch.partner_scores), _PAIRED_LAYERS)
    sums = {"layer_moves": tails.moves(own, partners, _PAIRED_LAYERS)}
    if truth.exact:
        live, count = batch.scores.shape
        places = np.flatnonzero(np.abs(batch.scores - 0.5) > 0.5 - 4.0**-_FIRST_EXACT)
        scores = batch.scores.take(places)
        end = places // count + live * (scores > 0.5)
        bins = end * _EXACT_LAYERS + _layers(np.minimum(scores, 1 - scores), _EXACT_LAYERS)
        sums["layers"] = np.bincount(bins, minlength=2 * live * _EXACT_LAYERS).reshape(-1, _EXACT_LAYERS)
    return sums


def _near_end(truth: Truth, end: int, depth: float) -> str:
    upper, row = divmod(end, len(truth.live))
    return score_range(truth, row, *((1 - depth, 1) if upper else (0, depth)))


def _judge_exact(evidence: Evidence, truth: Truth) -> Outcome:
    count = evidence.count
    layers = np.arange(_FIRST_EXACT, _EXACT_LAYERS)
    layers = layers[4.0**-layers * count > 0.01]  # a thinner layer would add nothing
    hits = np.cumsum(evidence.sums["layers"][:, ::-1], axis=1)[:, ::-1][:, layers]
    pvalues = tails.binomial(hits, count, 4.0**-layers)
    end, column = tails.peak(-pvalues)
    depth, share = 4.0 ** -layers[column], hits[end, column] / count
    finding = f"{_near_end(truth, end, depth)} {shares(truth, share, depth, exact=True)}"
    return Outcome(share / depth, tails.least(pvalues), finding, (end % len(truth.live),))


def _judge_paired(evidence: Evidence, truth: Truth) -> Outcome:
    tables, live = evidence.sums["layer_moves"], len(truth.live)
    pvalues = tails.paired_cuts(tables)
    face, cut = tails.peak(-pvalues)
    depth, pairs = 4.0 ** -(cut + 1), evidence.total("pairs")
    seen, due = tables[face, cut + 1 :].sum(), tables[face, :, cut + 1 :].sum()
    if face < 2:
        event = f"Some coordinate is in its {('lowest', 'highest')[face]} {percent(depth / live, 0)}"
    elif face < 2 + 2 * live:
        event = _near_end(truth, face - 2, depth)
    else:
        faces, i = truth.design(_faces), face - 2 - 2 * live
        slack = depth * faces.scales[i]
        event = f"The constraint {faces.labels[i]!r} holds by under {value(slack, slack)}"
    finding = f"{event} {shares(truth, seen / pairs, due / pairs, exact=False)}"
    return Outcome(float(seen / max(due, 1)), tails.least(pvalues), finding)


def judge(evidence: Evidence, truth: Truth) -> Outcome:
    outcomes = [_judge_exact(evidence, truth)] if truth.exact else []
    outcomes.append(_judge_paired(evidence, truth))
    worst = min(outcomes, key=lambda outcome: outcome.pvalue)
    return worst._replace(pvalue=tails.least([outcome.pvalue for outcome in outcomes]))


CHECK = Check("boundary", 0.06, judge, summarise)

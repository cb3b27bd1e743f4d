"""Neyman's smooth tests on the marginal scores.

For a right sampler each Legendre polynomial of each score has mean 0. The biases of real samplers are
mostly gentle tilts and bends, which the first few polynomials hold in far fewer degrees of freedom than bins
do. They are tested for each coordinate, for all coordinates jointly, and averaged over coordinates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth
from ..statistics import tails
from .base import Check, Outcome
from .ks import describe_average, describe_marginal

_ORDERS = 4
_MOST_JOINT = 128  # polynomials that are tested jointly
_LEAST_DRAWS = 100
_LEAST_VARIANCE = 0.03  # the fixed sum makes some combinations nearly constant, and those carry no signal
_SLICE = 1 << 15  # values at a time, to stay in cache

# Shares of this check's alpha, by the highest order. Lower orders get more.
_JOINT = {1: 0.42, 2: 0.14, 4: 0.07}
_SINGLE = {1: 0.08, 2: 0.04, 4: 0.05}
_POOLED = 0.2


def legendre(scores: Array, orders: int = _ORDERS) -> Array:
    """Return the orthonormal polynomials of orders 1, 2, ... along a new first axis."""
    values = np.empty((orders, *scores.shape))
    t = 2 * scores - 1
    square = t * t
    np.multiply(t, 3**0.5, out=values[0])
    if orders > 1:
        np.multiply(square - 1 / 3, 1.5 * 5**0.5, out=values[1])
    if orders > 2:
        np.multiply(t * (2.5 * 7**0.5), square - 0.6, out=values[2])
        np.add(square * (square * (105 / 8) - 90 / 8), 9 / 8, out=values[3])
    return values


class _Design(NamedTuple):
    joint_orders: int
    contrasts: Array  # weights over coordinates: equal, by spread, and by position
    whiteners: dict[int, Array]  # by highest order: rows that give unit variance on the pilot
    pooled_variances: Array


def _design(truth: Truth) -> _Design:
    live = len(truth.live)
    trends = [np.log(truth.spreads), np.arange(live) / live]
    contrasts = np.array([np.ones(live)] + [(t - t.mean()) / t.std() for t in trends if t.std() > 0.1]) / live**0.5
    values = legendre(truth.scores(truth.pilot))
    joint_orders = max((order for order in _JOINT if order * live <= _MOST_JOINT), default=0)
    whiteners = {}
    for order in (order for order in _JOINT if order <= joint_orders):
        flat = values[:order].reshape(order * live, -1)
        variances, directions = np.linalg.eigh(flat @ flat.T / flat.shape[1])
        telling = variances > _LEAST_VARIANCE
        whiteners[order] = (directions[:, telling] / np.sqrt(variances[telling])).T
    return _Design(joint_orders, contrasts, whiteners, ((contrasts @ values) ** 2).mean(axis=2))


def summarise(batch: Batch) -> dict[str, Array]:
    design, (live, count) = batch.truth.design(_design), batch.scores.shape
    sums: dict[str, Array] = {}
    step = max(_SLICE // live, 64)
    for start in range(0, count, step):
        values = legendre(batch.scores[:, start : start + step])
        if not batch.truth.exact:
            values -= legendre(batch.partner_scores[:, start : start + step])
        joint = values[: design.joint_orders].reshape(-1, values.shape[2])
        parts = {"smooth": values.sum(axis=2), "smooth_joint": joint @ joint.T}
        if design.joint_orders < _ORDERS:  # otherwise the joint products include these
            each = values.swapaxes(0, 1)
            parts["smooth_each"] = each @ each.swapaxes(1, 2)
            parts["smooth_pooled"] = ((design.contrasts @ values) ** 2).sum(axis=2)
        sums = {key: sums.get(key, 0) + part for key, part in parts.items()}
    return sums


def _tests(evidence: Evidence, truth: Truth) -> Iterator[tuple[float, Array, Array]]:
    """Yield each family of tests: its weight, its sums, and their products. All have unit variance."""
    design, sums, joint = truth.design(_design), evidence.sums["smooth"], evidence.sums["smooth_joint"]
    if design.joint_orders < _ORDERS:
        each, pooled = evidence.sums["smooth_each"], evidence.sums["smooth_pooled"]
    else:
        blocks = joint.reshape(sums.shape * 2)
        each = np.einsum("aibi->iab", blocks)
        pooled = np.einsum("ci,aiaj,cj->ac", design.contrasts, blocks, design.contrasts)
    for order, whitener in design.whiteners.items():
        size = whitener.shape[1]
        yield _JOINT[order], whitener @ sums.ravel()[:size], whitener @ joint[:size, :size] @ whitener.T
    for order, weight in _SINGLE.items():
        yield weight, sums[:order].T, each[:, :order, :order]
    # Averages may be small because coordinates cancel, and still tell; only constant ones are left out.
    telling = design.pooled_variances > 1e-4
    variances = design.pooled_variances[telling]
    means = (sums @ design.contrasts.T)[telling] / np.sqrt(variances)
    yield _POOLED, means[:, None], (pooled[telling] / variances)[:, None, None]


def judge(evidence: Evidence, truth: Truth) -> Outcome | str:
    count = evidence.total("used")
    if truth.exact and count < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    results, weights = [], 0.0
    for weight, sums, products in _tests(evidence, truth):
        if not sums.size:
            continue
        statistics = tails.quadratic_form(sums, products, 1e-6 * count)
        if truth.exact:
            # Skewness fattens one tail when dividing by the known variance, and the other when dividing by
            # the sample's. The lesser statistic is safe on both sides.
            statistics = np.minimum(statistics, (sums**2).sum(axis=-1) / count)
            pvalues = tails.chi_square_tail(statistics, sums.shape[-1])
        else:
            pvalues = tails.paired_sums_tail(statistics, sums.shape[-1])
        results.append((tails.least(pvalues) / weight, -float(np.max(statistics))))
        weights += weight
    pvalue, statistic = min(results)
    sums = evidence.sums["smooth"]
    by_row = (sums**2).sum(axis=0)
    row = int(np.argmax(by_row))
    # Among many coordinates that lean the same way, the one that leans most does so mainly by chance.
    shared = len(by_row) > 8 and (sums.sum(axis=1) ** 2).sum() / len(by_row) > 1.5 * by_row[row]
    finding = describe_average(evidence, truth) if shared else describe_marginal(evidence, truth, row)
    return Outcome(-statistic, min(pvalue * weights, 1.0), finding, (row,))


CHECK = Check("smooth", 0.55, judge, summarise)

"""Neyman's (1937) smooth test on each coordinate's probability integral transform (PIT).

For a right sampler each Legendre polynomial of the PIT has mean 0, and the statistic is a quadratic form in those
means. The biases of real samplers are mostly gentle tilts and bends, which the first few polynomials hold in far fewer
degrees of freedom than bins do. They are tested for each coordinate, for all jointly, and averaged over coordinates.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Counts, Evidence, Summary
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.legendre import ORDERS, legendre, legendre_sums
from ..base import Check, Outcome
from ..comparing import compare_means, compared_count, independent_samples, second_sample
from ..wording import WORDING, describe_average, describe_marginal

_MOST_JOINT = 128  # polynomials that are tested jointly
_LEAST_VARIANCE = 0.03  # the fixed sum makes some combinations nearly constant, and those carry no signal
_SLICE, _LEAST_SLICE = 1 << 16, 128  # values at a time, to stay in cache

# Shares of this check's alpha, by the highest order. Lower orders get more.
_JOINT = {1: 0.42, 2: 0.14, 4: 0.07}
_SINGLE = {1: 0.08, 2: 0.04, 4: 0.05}
_AVERAGED = 0.2


class _Design(NamedTuple):
    joint_orders: int
    contrasts: Array  # weights over coordinates: equal, by spread, and by position
    whiteners: dict[int, Array]  # by highest order: rows that give unit variance on the pilot
    averaged_variances: Array


def _design(law: Law) -> _Design:
    height = len(law.rows)
    contrasts = (
        np.array([np.ones(height)] + [(t - t.mean()) / t.std() for t in law.trends if t.std() > 0.1]) / height**0.5
    )
    values = legendre(law.marginals.pit(law.pilot)).astype(float)
    joint_orders = max((order for order in _JOINT if order * height <= _MOST_JOINT), default=0)
    whiteners = {}
    for order in (order for order in _JOINT if order <= joint_orders):
        flat = values[:order].reshape(order * height, -1)
        variances, directions = np.linalg.eigh(flat @ flat.T / flat.shape[1])
        telling = variances > _LEAST_VARIANCE
        whiteners[order] = (directions[:, telling] / np.sqrt(variances[telling])).T
    return _Design(joint_orders, contrasts, whiteners, ((contrasts @ values) ** 2).mean(axis=2))


@dataclass
class SmoothSums(Summary):
    """Sums of the polynomials and of their products over the pairs, each less what right draws give."""

    sums: Array  # by order and row
    joint: Array  # the products of the polynomials that are tested jointly
    each: Array | None  # the products within each row, unless `joint` includes them
    averaged: Array | None  # the squares of the averages over rows, unless `joint` gives them

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        slices = _slices(len(batch.pit), 0, batch.pairs)
        return cls._summed(batch.law, (batch.excess(legendre, chosen) for chosen in slices))

    @classmethod
    def _summed(cls, law: Law, parts: Iterable[Array]) -> Self:
        total, *rest = (cls._of_values(law.design(_design), values) for values in parts)
        for part in rest:
            total.absorb(part)
        return total

    @classmethod
    def _of_values(cls, design: _Design, values: Array) -> Self:
        joint = values[: design.joint_orders].reshape(-1, values.shape[2])
        sums, products = values.sum(axis=2).astype(float), (joint @ joint.T).astype(float)
        if design.joint_orders == ORDERS:
            return cls(sums, products, None, None)
        each = np.empty((values.shape[1], ORDERS, ORDERS))
        for a, b in zip(*np.triu_indices(ORDERS), strict=True):
            each[:, a, b] = each[:, b, a] = np.vecdot(values[a], values[b])
        averaged = design.contrasts.astype(np.float32) @ values
        return cls(sums, products, each, np.vecdot(averaged, averaged).astype(float))


@dataclass
class PooledSums(SmoothSums):
    """Sums of the polynomials and of their products over all the draws and all of an independent second sample."""

    needs_pairs = False

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if not (samples := independent_samples(batch)):
            return None
        parts = (legendre(pit[:, chosen]) for pit in samples for chosen in _slices(len(pit), 0, pit.shape[1]))
        return cls._summed(batch.law, parts)


def _slices(height: int, start: int, stop: int) -> list[slice]:
    step = max(_SLICE // height, _LEAST_SLICE)
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


@dataclass
class UnpairedSums(Summary):
    """Sums of the polynomials over the draws that have no partner, and over all of a second sample."""

    needs_pairs = False
    draws: Array
    paired_partners: Array
    other_partners: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        def summed(pit: Array) -> Array:
            parts = (legendre_sums(pit[:, chosen]) for chosen in _slices(len(pit), 0, pit.shape[1]))
            return np.asarray(sum(parts, np.zeros((ORDERS, len(pit)))))

        second, pairs = second_sample(batch), batch.pairs
        return cls(summed(batch.pit[:, pairs:]), summed(second[:, :pairs]), summed(second[:, pairs:]))


def _excess(evidence: Evidence, law: Law) -> Array:
    """Return the mean of each polynomial over all the draws, less that over all right ones, times their count."""
    paired, rest = evidence[SmoothSums].sums, evidence[UnpairedSums]
    own = (paired + rest.paired_partners + rest.draws) / evidence.used
    other = (rest.paired_partners + rest.other_partners) / evidence[Counts].partners
    return np.asarray(compared_count(evidence, law) * (own - other))


def _families(design: _Design, sums: Array, summary: SmoothSums) -> Iterator[tuple[float, Array, Array]]:
    """Yield each family of tests: its weight, its sums, and their products. All have unit variance."""
    joint, each, averaged = summary.joint, summary.each, summary.averaged
    if each is None or averaged is None:
        blocks = joint.reshape(sums.shape * 2)
        each = np.einsum("aibi->iab", blocks)
        averaged = np.einsum("ci,aiaj,cj->ac", design.contrasts, blocks, design.contrasts)
    for order, whitener in design.whiteners.items():
        size = whitener.shape[1]
        yield _JOINT[order], whitener @ sums.ravel()[:size], whitener @ joint[:size, :size] @ whitener.T
    for order, weight in _SINGLE.items():
        yield weight, sums[:order].T, each[:, :order, :order]
    # An average whose coordinates nearly cancel can still show a fault, so only constant averages are left out.
    telling = design.averaged_variances > 1e-4
    variances = design.averaged_variances[telling]
    means = (sums @ design.contrasts.T)[telling] / np.sqrt(variances)
    yield _AVERAGED, means[:, None], (averaged[telling] / variances)[:, None, None]


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    design, excess, pooled = law.design(_design), _excess(evidence, law), evidence.get(PooledSums)
    pooled_products = [products for _, _, products in _families(design, excess, pooled)] if pooled else None
    results, weights = [], 0.0
    for number, (weight, sums, products) in enumerate(_families(design, excess, evidence[SmoothSums])):
        if not sums.size:
            continue
        found = compare_means(evidence, law, sums, products, pooled_products[number] if pooled_products else None)
        if isinstance(found, str):
            return found
        statistics, pvalues = found
        results.append((tails.least(pvalues) / weight, -float(np.max(statistics))))
        weights += weight
    pvalue, statistic = min(results)
    by_row = (excess**2).sum(axis=0)
    row = int(np.argmax(by_row))
    # Among many coordinates that lean the same way, the one that leans most does so mainly by chance.
    shared = len(by_row) > 8 and (excess.sum(axis=1) ** 2).sum() / len(by_row) > 1.5 * by_row[row]
    finding = describe_average(evidence, law) if shared else describe_marginal(evidence, law, row)
    return Outcome(-statistic, min(pvalue * weights, 1.0), finding, (row,))


CHECK = Check("smooth", 0.55, judge, (SmoothSums, PooledSums, UnpairedSums, *WORDING))

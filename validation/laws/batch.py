"""Draws made ready for the checks: unrounded, scored and paired."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...regions.arrays import Array
from .rounding import Rounding
from .truth import Truth
from .unrounding import unround, unround_in_box, unround_roughly

# Rounding this fine, relative to the spreads, may be ignored, or undone only roughly.
_NEGLIGIBLE, _FINE = 1e-4, 0.3


@dataclass(frozen=True, eq=False)
class Batch:
    """Draws as columns, and a *partner* for each of the first few.

    For a right sampler a draw and its partner are exchangeable. Without exact distributions every draw
    has a partner.
    """

    truth: Truth
    draws: Array
    partners: Array

    @property
    def pairs(self) -> int:
        return int(self.partners.shape[1])

    @cached_property
    def scores(self) -> Array:
        return self.truth.scores(self.draws)

    @cached_property
    def partner_scores(self) -> Array:
        return self.truth.scores(self.partners)

    @property
    def paired_draws(self) -> Array:
        return self.draws[:, : self.pairs]

    @property
    def paired_scores(self) -> Array:
        return self.scores[:, : self.pairs]


def prepare(truth: Truth, columns: Array, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Batch:
    """Pair up feasible draws: at least the first `pairs` of them, and all if nothing exact is known."""
    if truth.exact:
        if rounding:
            columns = unround_in_box(columns, rounding, truth.region, rng)
        return Batch(truth, columns, truth.reference(pairs, rng))
    if truth.source == "reference":
        partners = truth.reference(columns.shape[1], rng)
    elif rounding and (coarseness := _coarseness(truth, columns, rounding)) > _NEGLIGIBLE:
        columns, partners = _walk_rounded(truth, columns, rounding, coarseness, rng)
    else:  # both go through the same clipping, so that only the walk tells them apart
        return Batch(truth, truth.walk.leave(truth.walk.enter(columns)), truth.walk(columns, rng))
    if rounding:  # what is done to both keeps them exchangeable
        columns, partners = rounding.dither(columns, rng), rounding.dither(rounding.apply(partners), rng)
    return Batch(truth, columns, partners)


def _coarseness(truth: Truth, columns: Array, rounding: Rounding) -> float:
    """Return the largest rounding error of a coordinate or of an inequality's slack, relative to its spread."""
    steps, linear = rounding.steps(columns).mean(axis=1), truth.region.linear
    spreads = (linear.matrix @ truth.pilot).std(axis=1)
    loose = spreads > 1e-9 * np.abs(linear.matrix[:, truth.live]) @ truth.spreads
    by_row = np.linalg.norm(linear.matrix[loose] * steps, axis=1) / spreads[loose]
    return float(max((steps[truth.live] / truth.spreads).max(), by_row.max(initial=0)))


def _walk_rounded(
    truth: Truth, columns: Array, rounding: Rounding, coarseness: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    region = truth.region
    starts, found = unround(columns, rounding, region, rng)
    if found.mean() < 0.9 and coarseness < _FINE and not region.nonlinear:
        return columns, truth.walk(np.where(found, starts, unround_roughly(columns, rounding, region, rng)), rng)
    # Unrounding fails in cells that hold little of the region. Dropping a pair when it fails at either end
    # treats both ends alike, which keeps them exchangeable.
    columns, partners = columns[:, found], truth.walk(starts[:, found], rng)
    if found.any():
        found = unround(rounding.apply(partners), rounding, region, rng)[1]
        return columns[:, found], partners[:, found]
    return columns, partners

"""Draws made ready for the checks: unrounded, scored and paired."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..regions.arrays import Array
from .rounding import Rounding
from .truth import Truth
from .unrounding import unround, unround_in_box

_NEGLIGIBLE_STEP = 1e-4  # of a coordinate's spread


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
    region = truth.region
    if truth.exact:
        if rounding:
            columns = unround_in_box(columns, rounding, region, rng)
        return Batch(truth, columns, truth.reference(pairs, rng))
    if truth.source == "reference":
        partners = truth.reference(columns.shape[1], rng)
    elif not rounding or (rounding.steps(columns)[truth.live].max(axis=1) < _NEGLIGIBLE_STEP * truth.spreads).all():
        # Both go through the same clipping, so that only the walk tells them apart.
        return Batch(truth, truth.walk.leave(truth.walk.enter(columns)), truth.walk(columns, rng))
    else:
        # Unrounding fails in cells that hold little of the region. Dropping a pair when it fails at either
        # end treats both ends alike, which keeps them exchangeable.
        starts, found = unround(columns, rounding, region, rng)
        columns, partners = columns[:, found], truth.walk(starts[:, found], rng)
        if found.any():
            found = unround(rounding.apply(partners), rounding, region, rng)[1]
            columns, partners = columns[:, found], partners[:, found]
    if rounding:  # what is done to both keeps them exchangeable
        columns, partners = rounding.dither(columns, rng), rounding.dither(rounding.apply(partners), rng)
    return Batch(truth, columns, partners)

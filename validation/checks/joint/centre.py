"""Ever smaller balls around the centre, where a sampler that gives up leaves a lump and some leave a hole.

Within a ball on which the density is flat, the share of a smaller one is a power of the ratio of their radii. That
needs no partners, so all draws count. Larger balls, and all balls under other laws, are tested against the partners.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.layers import at_least_as_deep, layers_of
from ...laws.base import Batch, Law
from ...statistics import tails
from ...statistics.binning import moves
from ..base import Check, Outcome
from ..wording import shares

_HALVINGS, _PAIRED_LAYERS = 40, 16
_NEAR = 1 / 4  # the share of the pilot whose distance sets the scale of the layers
_LEAST_EXPECTED = 0.01


def _squared_distances(law: Law, columns: Array) -> Array:
    live = columns if len(law.live) == len(columns) else columns[law.live]
    gaps = live - law.means[:, None]
    return np.asarray(law.spreads**-2.0 @ np.square(gaps, out=gaps))


def _near_square(law: Law) -> float:
    return float(np.quantile(_squared_distances(law, law.pilot), _NEAR))


def _depths(law: Law, squares: Array, scale: float) -> Array:
    """Return the volume of the ball through each point, over that of the ball whose squared radius is `scale`."""
    return np.asarray(np.minimum(squares / scale, 2 ** (8 / law.dimension)) ** (law.dimension / 2))


@dataclass
class Balls(Summary):
    paired: Array  # the pairs with the draw in layer i and the partner in layer j
    halved: Array | None  # the draws in the flat ball, by how often its volume can be halved and still hold them

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law = batch.law
        own = _squared_distances(law, batch.draws if law.flat_radius else batch.paired_draws)
        both = own[: batch.pairs], _squared_distances(law, batch.partners)
        near = law.design(_near_square)
        own_layers, other_layers = (layers_of(_NEAR * _depths(law, each, near), _PAIRED_LAYERS) for each in both)
        paired = moves(own_layers[None], other_layers[None], _PAIRED_LAYERS)[0]
        if not law.flat_radius:
            return cls(paired, None)
        depths = _depths(law, own[own < law.flat_radius**2], law.flat_radius**2)
        halvings = np.clip(-np.frexp(np.maximum(depths, 2.0**-_HALVINGS))[1], 0, _HALVINGS - 1)
        return cls(paired, np.bincount(halvings, minlength=_HALVINGS))


def _event(radius: float) -> str:
    return f"The draw is within {radius:.2g} standard deviations of the centre"


def _judge_flat(halved: Array, count: int, law: Law) -> Outcome:
    inside, chances = at_least_as_deep(halved), 0.5 ** np.arange(_HALVINGS)
    # Below the last ball that should hold a draw, only the very deepest is worth a try.
    balls = np.union1d(np.flatnonzero(inside[0] * chances > _LEAST_EXPECTED)[1:], [1, _HALVINGS // 2, _HALVINGS - 1])
    pvalues = tails.binomial(inside[balls], inside[0], chances[balls])
    ball = balls[pvalues.argmin()]
    due = inside[0] * chances[ball]
    finding = (
        f"{_event(law.flat_radius * chances[ball] ** (1 / law.dimension))} in {inside[ball]:,} of {count:,} draws. "
        f"Going by the {inside[0]:,} within {law.flat_radius:.2g}, it should be in {due:.3g}."
    )
    return Outcome(float(inside[ball] / max(due, 1)), tails.least(pvalues), finding)


def _judge_paired(table: Array, law: Law) -> Outcome:
    pvalues = tails.paired_cuts(table)
    cut, pairs = int(pvalues.argmin()), table.sum()
    seen, due = table[cut + 1 :].sum(), table[:, cut + 1 :].sum()
    radius = law.design(_near_square) ** 0.5 * (4.0 ** -(cut + 1) / _NEAR) ** (1 / law.dimension)
    finding = f"{_event(radius)} {shares(law, seen / pairs, due / pairs, exact=False)}"
    return Outcome(float(seen / max(due, 1)), tails.least(pvalues), finding)


def judge(evidence: Evidence, law: Law) -> Outcome:
    balls = evidence[Balls]
    outcomes = [_judge_paired(balls.paired, law)]
    if balls.halved is not None:
        outcomes.append(_judge_flat(balls.halved, evidence.used, law))
    worst = min(outcomes, key=lambda outcome: outcome.pvalue)
    return worst._replace(pvalue=tails.least([outcome.pvalue for outcome in outcomes]))


CHECK = Check("centre", 0.02, judge, (Balls,))

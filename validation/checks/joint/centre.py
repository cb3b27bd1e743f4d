"""Binomial and sign tests on nested balls around the centre, where some samplers leave a lump or a hole.

The statistic is the count in a ball over the count that is due. Within a ball on which the density is flat, the share
of a smaller one is a power of the ratio of their radii, so all draws count. Larger balls get the exact test of
McNemar (1947).
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.balls import HALVINGS, NEAR, Balls, near_square
from ...evidence.base import Evidence
from ...evidence.layers import at_least_as_deep
from ...laws.law import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..comparing import compare_layers, most_extreme

_LEAST_EXPECTED = 0.01


def _event(radius: float) -> str:
    return f"The draw is within {radius:.2g} standard deviations of the centre"


def _judge_flat(halved: Array, count: int, law: Law) -> Outcome:
    inside, chances = at_least_as_deep(halved), 0.5 ** np.arange(HALVINGS)
    # Below the last ball that should hold a draw, only the very deepest is worth a try.
    balls = np.union1d(np.flatnonzero(inside[0] * chances > _LEAST_EXPECTED)[1:], [1, HALVINGS // 2, HALVINGS - 1])
    pvalues = tails.binomial(inside[balls], inside[0], chances[balls])
    ball = balls[pvalues.argmin()]
    due = inside[0] * chances[ball]
    flat_radius = law.support.flat_radius
    finding = (
        f"{_event(flat_radius * chances[ball] ** (1 / law.support.dimension))} in {inside[ball]:,} of {count:,} draws. "
        f"Since {inside[0]:,} draws are within {flat_radius:.2g} standard deviations, it should be in about {due:.3g}."
    )
    return Outcome(float(inside[ball] / max(due, 1)), tails.least(pvalues), finding)


def judge(evidence: Evidence, law: Law) -> Outcome:
    balls = evidence[Balls]
    paired = compare_layers(balls.paired[None], law)
    radius = law.design(near_square) ** 0.5 * (paired.depth / NEAR) ** (1 / law.support.dimension)
    outcomes = [Outcome(paired.ratio, paired.pvalue, f"{_event(radius)} {paired.share}")]
    if balls.halved is not None:
        outcomes.append(_judge_flat(balls.halved, evidence.used, law))
    return most_extreme(outcomes)


CHECK = Check("centre", 0.02, judge, (Balls,))

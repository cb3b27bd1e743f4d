"""Ever smaller balls around the centre, where a sampler that gives up leaves a lump and some leave a hole.

Within a ball on which the density is flat, the share of a smaller one is a power of the ratio of their radii. That
needs no partners, so all draws count. Larger balls, and all balls under other laws, are tested against the partners.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.balls import HALVINGS, NEAR, Balls, near_square
from ...evidence.base import Evidence
from ...evidence.layers import at_least_as_deep
from ...laws.base import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..wording import shares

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
    finding = (
        f"{_event(law.flat_radius * chances[ball] ** (1 / law.dimension))} in {inside[ball]:,} of {count:,} draws. "
        f"Going by the {inside[0]:,} within {law.flat_radius:.2g}, it should be in {due:.3g}."
    )
    return Outcome(float(inside[ball] / max(due, 1)), tails.least(pvalues), finding)


def _judge_paired(table: Array, law: Law) -> Outcome:
    pvalues = tails.paired_cuts(table)
    cut, pairs = int(pvalues.argmin()), table.sum()
    seen, due = table[cut + 1 :].sum(), table[:, cut + 1 :].sum()
    radius = law.design(near_square) ** 0.5 * (4.0 ** -(cut + 1) / NEAR) ** (1 / law.dimension)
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

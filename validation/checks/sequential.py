"""A sequential likelihood-ratio test whose alternative is learned from the earlier draws.

Each draw forms a group with some right points. If the draw is right too, it is equally likely to be any member of its
group. So for any positive function f that was fixed beforehand, f at the draw over the mean of f in the group has
expectation 1. Here f estimates the ratio of the draws' density to the law's, from the earlier groups alone. The product
of the ratios is then a martingale, and by Ville's inequality it ever reaches 1/p with probability at most p. That holds
at every sample size and under every law.

Against one partner a fault takes twice the draws that it takes against known probabilities. Eight partners recover most
of that loss. They are costly, so a check first screens the pairs that it has, and runs this test only on a suspicion.
Screening can only lower the chance of a rejection.
"""

import math
from collections.abc import Callable

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.kept import FirstDraws, FirstPairs
from ..laws.law import Law
from ..statistics.hashing import row_hashes, seen_before

# The p-value of a screen under which the test is run. Right draws then pay for the test in about one run in 30.
SUSPICIOUS = 0.03
_FOLDS = 24  # A fold is scored by what the earlier folds taught, which loses 1/24 of the couples of draws.
_MOST_PARTNERS = 8
_MOST_COST = 2**25  # random numbers for all the further partners: a fraction of a second
_ENOUGH = math.log(1e18)  # More evidence would change no verdict.

# A learner takes working columns of shape (rows, members of a group, groups), with the draws as the first members. It
# returns log f, of shape (hypotheses, prior strengths, members, groups), and only then learns from those groups.
Learner = Callable[[Array], Array]


def sequential_pvalues(evidence: Evidence, law: Law, learner: Learner) -> Array:
    """Return a p-value for each of the learner's hypotheses, from the mean likelihood ratio over its priors."""
    from scipy.special import logsumexp

    first = evidence[FirstPairs]
    count, further = first.draws.shape[1], partners_per_draw(first, law) - 1
    rng = np.random.default_rng(row_hashes(first.partners[:, :4]))  # The partners come from the run's own seed.
    log_ratios, best, is_copy = np.zeros((1, 1)), np.zeros(1), _copies(evidence)
    for fold in np.array_split(np.arange(count), _FOLDS):
        members = [first.draws[:, fold], first.partners[:, fold]]
        if further:
            members += np.split(_right_columns(law, further * len(fold), rng), further, axis=1)
        scores = learner(np.stack(members, axis=1))
        scores -= scores.max(axis=2, keepdims=True)
        terms = scores[:, :, 0] - np.log(np.exp(scores).mean(axis=2))
        # An exact copy may show dependence instead of bias, so it never counts against the law.
        log_ratios = log_ratios + np.where(is_copy[fold], np.minimum(terms, 0), terms).sum(axis=2)
        best = np.maximum(best, logsumexp(log_ratios, axis=1) - math.log(log_ratios.shape[1]))
        if best.max() > _ENOUGH:
            break
    return np.asarray(np.exp(-np.minimum(best, _ENOUGH)))


def _copies(evidence: Evidence) -> Array:
    """Return which of the first draws repeat an earlier one as stored, if the law has paired them in their places."""
    hashes = evidence[FirstDraws].hashes
    return seen_before(hashes) if evidence.used == evidence.count else np.zeros(len(hashes), bool)


def partners_per_draw(first: FirstPairs, law: Law) -> int:
    """Return how many right points a group has. It is 1 where no more can be drawn and stored as the draws were."""
    steps_vary = law.rounding and law.rounding.varies_by != "columns" and not law.marginals.exact
    if steps_vary or not law.partners.independent or not law.partners.cost:  # A user's reference has no cost.
        return 1
    return min(1 + int(_MOST_COST / (law.partners.cost * first.draws.shape[1])), _MOST_PARTNERS)


def _right_columns(law: Law, count: int, rng: np.random.Generator) -> Array:
    points = law.partners.draw(count, rng)
    assert points is not None
    if law.rounding and not law.marginals.exact:  # With exact marginals, the draws' rounding was undone instead.
        points = law.rounding.blur(points, points, rng)
    return law.transform.columns(points, rng)

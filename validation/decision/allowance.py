"""A guess at the rounding never convicts.

Where the rounding is known only roughly, each value may have moved by some d. The draws are then convicted only by a
departure that no such moves explain: a CDF outside F(t - d) to F(t + d), a smooth feature whose mean is off by more
than its slope times d, or a statistic beyond what moving that share of the draws can add to any.
"""

import math

import numpy as np

from ..evidence.base import Evidence
from ..evidence.features import Features
from ..evidence.grids import PitGrid
from ..evidence.misses import Misses
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..findings import Advice, Finding, Obstacle
from ..laws.law import Law
from ..statistics import tails
from .battery import AlphaShare
from .verdict import Decision, Doubt

# How far a value may be from where it is taken to be, in widths of its rounding interval. An interval that was
# widened to cover a second rounding holds the value within half its width. If the sums show that an interval is
# wrong, the value may have been anywhere in the next one.
_WITHIN, _BEYOND = 0.5, 1.5
_LEVEL_SLOPE, _SPREAD_SLOPE = 12**0.5, 180**0.5  # These are the steepest slopes of the first two Legendre polynomials.
# Where rounding hides each draw's total, the mean of a feature is off by at most this factor times the squared
# probability of an interval. That was measured with 3 to 20 tasks and periods from 10 ticks.
_ROUGHNESS = 1.5
_NOISE = 5  # None of a few hundred means is off by this many standard errors by chance.

UNKNOWN = "Their sums or their values show further rounding, of no known kind, so each may have moved a little more."


def fits_the_sums(evidence: Evidence) -> bool | None:
    """Whether the supposed rounding misses the total as the draws do. None if their sums cannot tell."""
    if Misses not in evidence or evidence.outside:
        return None
    return evidence[Misses].fit(float(evidence[Resolution].typical_masses.max()))


def displacement(evidence: Evidence) -> float:
    """Return how far the values may be from where they are taken to be, in widths of their intervals."""
    if evidence[Resolution].approximate:
        return _WITHIN
    return _BEYOND if fits_the_sums(evidence) is False else 0.0


def hidden(evidence: Evidence) -> float:
    """Return how far a marginal CDF could be off where rounding keeps the draws from showing it."""
    return evidence[Resolution].hidden * max(2 * displacement(evidence), 1)


def why_no_conviction(evidence: Evidence, law: Law, decision: Decision, share: AlphaShare) -> Doubt | None:
    """Return a doubt if rounding that is not known exactly could explain why the checks rejected."""
    if (moved := displacement(evidence)) and not _is_beyond(moved, evidence, law, decision, share):
        text = (
            "The draws depart from the law, but only by as much as their rounding could explain, which is not "
            "known exactly."
        )
        advice = Advice("Judge the values as they were before any rounding.")
    elif evidence[Resolution].hides_totals and _is_within_roughness(evidence):
        text = (
            "The draws depart from the law, but only by as much as their coarse rounding could explain when each total "
            "is known only from the rounded values."
        )
        advice = Advice("Judge one total at a time (--total), or the values before rounding.", "--total")
    else:
        return None
    return Doubt(Obstacle.UNPROVED, Finding(text, advice=[advice]))


def _is_beyond(moved: float, evidence: Evidence, law: Law, decision: Decision, share: AlphaShare) -> bool:
    resolution, alpha = evidence[Resolution], share.for_look
    # The misses bound the moves of all a draw's values together. They may fall where the density is twice the usual.
    in_all = np.inf if resolution.approximate else 2 * evidence[Misses].unexplained(len(resolution.steps))
    shifts = min(moved, in_all) * resolution.spans
    all_shifts = min(shifts.sum(), in_all * resolution.spans.max())
    # Moving a share m of N draws adds at most about 2 N m to a chi-square.
    least = min(check.adjusted_pvalue for check in decision.checks if check.adjusted_pvalue is not None)
    strength = math.sqrt(-2 * math.log(max(least, 1e-300))) - math.sqrt(-2 * math.log(share.alpha))
    if strength > math.sqrt(2 * evidence.used * 2 * all_shifts):
        return True
    grid = evidence[PitGrid]
    excess = grid.cdf_gaps().max(axis=1) - moved * resolution.hidden
    if (excess > np.sqrt(math.log(2 * math.e * len(excess) / alpha) / (2 * grid.effective_counts()))).any():
        return True
    features, stretches = law.design(Features), evidence[Stretches]
    pooled = all_shifts / len(shifts) ** 0.5
    slopes = [_LEVEL_SLOPE * shifts, _SPREAD_SLOPE * shifts[features.bent]]
    # The logarithm among the pooled features has no greatest slope.
    allowed = np.concatenate([*slopes, pooled * np.array([_LEVEL_SLOPE, _SPREAD_SLOPE, np.inf, _LEVEL_SLOPE])])
    beyond = np.maximum(np.abs(stretches.excess.sum(axis=1)) - allowed * stretches.compared.sum(), 0)
    return tails.least(2 * tails.paired_sum(beyond, stretches.excess_squares)[1]) <= alpha


def _is_within_roughness(evidence: Evidence) -> bool:
    error, root = _ROUGHNESS * evidence[Resolution].typical_masses.max() ** 2, evidence.used**0.5
    largest = np.abs(evidence[Stretches].excess.sum(axis=1)).max() / evidence.used
    return bool(error * root >= 1 and largest <= 2 * error + _NOISE / root)

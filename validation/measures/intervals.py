"""Confidence intervals for a difference of means or of shares. `alpha` is the chance that one misses."""

import math

from ..records import Interval


def _share_limits(share: float, count: float, tail: float) -> tuple[float, float]:
    """Return Clopper and Pearson's limits."""
    from statsmodels.stats.proportion import proportion_confint

    low, high = proportion_confint(share * count, count, 2 * tail, method="beta")
    # The inverse fails far out in the tail.
    return float(low) if low <= share else 0.0, float(high) if high >= share else 1.0


def share_difference(shares: tuple[float, float], counts: tuple[float, float], alpha: float) -> Interval:
    """Return the first share less the second, adding their margins in quadrature (Newcombe, 1998)."""
    first, second = shares
    first_low, first_high = _share_limits(first, counts[0], alpha / 2)
    second_low, second_high = _share_limits(second, counts[1], alpha / 2)
    return Interval(
        estimate=first - second,
        low=first - second - math.hypot(first - first_low, second_high - second),
        high=first - second + math.hypot(first_high - first, second - second_low),
    )


def mean_difference(difference: float, variance: float, reach: float, count: float, alpha: float) -> Interval:
    """Return Student's interval, widened for skew.

    `variance` is that of the difference, `reach` the range of the values, and `count` the size of the smaller sample.
    Skew moves a limit by its first Cornish-Fisher term, in which the third moment over the second is at most `reach`.
    """
    from scipy.special import stdtrit

    deviations = -float(stdtrit(max(count - 1, 1), alpha / 2))
    margin = deviations * math.sqrt(variance) + reach * (2 * deviations**2 + 1) / (6 * count)
    return Interval(estimate=difference, low=difference - margin, high=difference + margin)

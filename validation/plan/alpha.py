"""Dividing a run's alpha among its cells. The shares add up to at most 1, so one alpha covers the run (Bonferroni)."""

from decimal import ROUND_DOWN, Context, Decimal

# A slight bias in every level shows only in all of them together, and a bias in one level best in that level. Neither
# is the likelier, so each kind of test gets half.
_POOLED_SHARE = 0.5


def alpha_for_each(alpha: float, count: int) -> float:
    """Return an equal part of alpha for each of so many, rounded down so that a replay command can state it briefly."""
    return alpha if count <= 1 else float(Context(prec=3, rounding=ROUND_DOWN).divide(Decimal(repr(alpha)), count))


def shares_in_a_sweep(share: float, levels: int, *, is_pooled: bool) -> tuple[float, float]:
    """Divide a sweep's share of alpha. Return that of each level, and that of the test of all levels together."""
    pooled = share * _POOLED_SHARE if is_pooled else 0.0
    return (share - pooled) / levels, pooled

"""Dividing a run's alpha among its cells."""

from decimal import ROUND_DOWN, Context, Decimal


def alpha_for_each(alpha: float, cells: int) -> float:
    """Return each cell's alpha, rounded down so that a replay command can state it briefly."""
    return alpha if cells <= 1 else float(Context(prec=3, rounding=ROUND_DOWN).divide(Decimal(repr(alpha)), cells))

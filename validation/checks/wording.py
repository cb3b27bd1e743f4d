"""Findings in the user's names and units."""

import math

import numpy as np

from ...regions.arrays import Array
from ..laws.truth import Truth


def value(number: float, spread: float) -> str:
    """Write a number with the digits that matter at this spread."""
    if not number or not spread > 0 or not math.isfinite(number):
        return f"{number + 0.0:.6g}"
    digits = math.floor(math.log10(abs(number))) - math.floor(math.log10(spread)) + 2
    return f"{float(f'{number:.{min(max(digits, 2), 15)}g}'):.15g}"


def percent(share: float, beside: float) -> str:
    """Write a share with enough digits to tell it from another."""
    gap = min(abs(share - beside) or 1, share or 1) * 100
    return f"{100 * share:.{min(max(1 - math.floor(math.log10(gap * 1.0001)), 1), 9) if share else 0}f}%"


def shares(truth: Truth, observed: float, expected: float, *, exact: bool) -> str:
    """Finish a sentence that names an event."""
    seen, due = percent(observed, expected), percent(expected, observed)
    if truth.source == "walk":
        return f"in {seen} of draws, but in {due} after a walk that keeps uniform draws uniform."
    return f"in {seen} of draws; it should be in {'' if exact else 'about '}{due}."


def between(name: str, low: float, high: float, spread: float) -> str:
    """Say that something lies in a range, either end of which may be open."""
    if math.isinf(low) or math.isinf(high):
        return f"{name} is below {value(high, spread)}" if math.isinf(low) else f"{name} is above {value(low, spread)}"
    return f"{name} is between {value(low, spread)} and {value(high, spread)}"


def score_range(truth: Truth, row: int, low: float, high: float) -> str:
    """Say that a live coordinate's score lies in a range."""
    least, most = truth.quantiles(row, np.array([low, high]))
    spread = min(truth.spreads[row], most - least)
    return between(truth.names[row], least if low > 0 else -math.inf, most if high < 1 else math.inf, spread)


def extent(truth: Truth, points: Array) -> str:
    """Say where some points lie, by the coordinates that they confine most."""
    low, high = points[truth.live].min(axis=1), points[truth.live].max(axis=1)
    rows = np.sort(np.argsort((high - low) / truth.spreads)[: min(truth.region.dimension, 3)])
    return ", ".join(
        f"{truth.names[i]} {value(low[i], truth.spreads[i])} to {value(high[i], truth.spreads[i])}" for i in rows
    )

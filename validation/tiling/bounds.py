"""Reading three upper bounds as exact fractions."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import lcm

from ...regions.errors import InputError
from .boxes import Point

Bound = str | float | Fraction | Decimal

MAX_DIGITS = 60


def read_bounds(upper: Iterable[Bound]) -> Point:
    """Return the bounds, clipped to 1. A single string is read as a comma-separated list."""
    given = upper.split(",") if isinstance(upper, str) else list(upper)
    if len(given) != 3:
        raise InputError(f"the tiling takes three upper bounds, not {len(given)}. Write them as 0.5,0.25,1.")
    bounds = tuple(_read_bound(value, f"x{i}") for i, value in enumerate(given, start=1))
    if lcm(*(bound.denominator for bound in bounds)) > 10**MAX_DIGITS:
        raise InputError(f"the upper bounds need a common denominator of more than {MAX_DIGITS} digits. Round them.")
    if (total := sum(bounds)) < 1:
        raise InputError(
            f"the upper bounds sum to less than 1 (short by {float(1 - total):.3g}), so no vector fits. Raise a bound."
        )
    if total == 1:
        raise InputError("the upper bounds sum to exactly 1, so only one vector fits. Raise a bound.")
    return bounds


def _read_bound(value: Bound, name: str) -> Fraction:
    # The text of a float is its shortest decimal, so 0.1 is read as 1/10.
    text = str(value).strip()
    if text.lower() in ("inf", "infinity"):
        return Fraction(1)
    # Fraction would write 1e999999999 out in full.
    if re.search(r"e[-+]?[\d_]{4}", text, re.IGNORECASE):
        raise InputError(f"the upper bound on {name}, {text}, has too long an exponent. Use a plainer number.")
    try:
        bound = Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"the upper bound on {name}, {text!r}, is not a number. "
            "Write a decimal such as 0.25 or a fraction such as 1/3."
        ) from None
    if bound <= 0:
        raise InputError(f"the upper bound on {name} is {text}, which leaves no area to tile. Raise it above 0.")
    return min(bound, Fraction(1))

"""Volumes of slices of a box, by inclusion-exclusion in integer arithmetic.

The volume of ``{0 <= y <= w, sum(y) <= s}`` in m dimensions is proportional to
``V(s) = sum over subsets J of (-1)**len(J) * max(s - sum(w[J]), 0)**m``. The terms cancel ruinously in
floating point, so each polynomial piece is expanded exactly about its own left end and rounded only then.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm
from typing import TypeAlias

import numpy as np

from ..arrays import Array

Curve: TypeAlias = Callable[[Array], Array]  # a CDF on [0, 1]


class TooCostlyError(ArithmeticError):
    """This method cannot reach full accuracy at a reasonable cost."""


def _signed_subset_sums(widths: Sequence[int], limit: int, most: int) -> dict[int, int]:
    terms = {0: 1}
    for width in widths:
        for start, weight in list(terms.items()):
            if start + width < limit:
                terms[start + width] = terms.get(start + width, 0) - weight
        if len(terms) > most:
            raise TooCostlyError
    return terms


def _shift(coefficients: list[int], step: int) -> None:
    """Re-expand a polynomial, highest power first, about a point `step` further on."""
    for end in range(len(coefficients), 1, -1):
        for j in range(1, end):
            coefficients[j] += step * coefficients[j - 1]


def volume_curve(widths: Sequence[Fraction], start: Fraction, stop: Fraction, work: int = 10**6) -> Curve:
    """Return V between `start` and `stop`, rescaled to a CDF on [0, 1]."""
    from scipy.interpolate import PPoly

    degree = len(widths)
    # A piece of high degree cancels in floating point too, unless it is short.
    pieces = 1 if degree < 10 else degree
    unit = pieces * lcm(start.denominator, stop.denominator, *(width.denominator for width in widths))
    first, last = int(start * unit), int(stop * unit)
    terms = _signed_subset_sums([int(width * unit) for width in widths], last, work // degree**2 - pieces)
    for knot in range(first, last + 1, (last - first) // pieces):
        terms.setdefault(knot, 0)
    polynomial, position = [0] * (degree + 1), 0
    expansions = {}
    for knot in sorted(terms):
        _shift(polynomial, knot - position)
        polynomial[0] += terms[knot]
        position = knot
        if knot >= first:
            expansions[(knot - first) / (last - first)] = polynomial.copy()
        if knot == first:
            base = polynomial[-1]
    rise = polynomial[-1] - base
    powers = [(last - first) ** power for power in range(degree, 0, -1)]
    try:
        rounded = [
            [*(c * power / rise for c, power in zip(piece, powers, strict=False)), (piece[-1] - base) / rise]
            for piece in list(expansions.values())[:-1]
        ]
    except OverflowError:
        raise TooCostlyError from None
    curve: Curve = PPoly(np.transpose(rounded), list(expansions))
    return curve

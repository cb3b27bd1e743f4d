"""Volumes of slices of a box, by inclusion-exclusion in integer arithmetic.

The volume of ``{0 <= y <= w, sum(y) <= s}`` in m dimensions is proportional to
``V(s) = sum over subsets J of (-1)**len(J) * max(s - sum(w[J]), 0)**m``. The terms cancel ruinously in
floating point, so each polynomial piece is expanded exactly about its own start and rounded only then.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

import numpy as np

from .curves import Curve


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
    """Return V from `start` to `stop`, which may be the smaller, rescaled to a CDF on [0, 1]."""
    degree = len(widths)
    # A piece of high degree cancels in floating point too, unless it is short.
    pieces = 1 if degree < 10 else degree
    unit = pieces * lcm(start.denominator, stop.denominator, *(width.denominator for width in widths))
    first, last = int(start * unit), int(stop * unit)
    low, high = sorted((first, last))
    terms = _signed_subset_sums([int(width * unit) for width in widths], high, work // degree**2 - pieces)
    for knot in range(low, high + 1, (high - low) // pieces):
        terms.setdefault(knot, 0)
    polynomial, position = [0] * (degree + 1), 0
    expansions = []  # about each knot, of the piece on the side of `stop`
    for knot in sorted(terms):
        _shift(polynomial, knot - position)
        position, below = knot, polynomial.copy()
        polynomial[0] += terms[knot]
        if knot >= low:
            expansions.append(((knot - first) / (last - first), polynomial.copy() if first < last else below))
    knots, polynomials = zip(*(expansions if first < last else expansions[::-1]), strict=True)
    base = polynomials[0][-1]
    rise = polynomials[-1][-1] - base
    powers = [(last - first) ** power for power in range(degree, 0, -1)]
    try:
        rounded = [
            [*(c * power / rise for c, power in zip(piece, powers, strict=False)), (piece[-1] - base) / rise]
            for piece in polynomials[:-1]
        ]
    except OverflowError:
        raise TooCostlyError from None
    return Curve(np.array(knots) + 0.0, np.array(rounded).T.copy())

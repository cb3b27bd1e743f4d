"""Hypothesis strategies for regions."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from hypothesis import reject
from hypothesis import strategies as st

from ..regions import InputError, Region
from ..regions.arguments import MAX_COORDINATES, whole_number

__all__ = ["regions"]

_TOTALS = (1.0, 2.0, 0.5, 3.7, 100.0, 0.01)
_QUARTERS = st.integers(1, 8)  # how far a limit stands from the anchor


def regions(
    *,
    min_n: int = 2,
    max_n: int = 6,
    total: bool = True,
    lower: bool = True,
    upper: bool = True,
    linear: bool = False,
    nonlinear: bool = False,
) -> st.SearchStrategy[Region]:
    """Return a strategy for regions of full dimension, written with short numbers.

    Each flag allows a feature: a total other than 1, lower bounds (some negative), upper bounds, and linear or
    nonlinear inequalities. Examples shrink towards few coordinates, a total of 1 and no limits.
    """
    min_n = whole_number(min_n, "min_n", 2, MAX_COORDINATES)
    max_n = whole_number(max_n, "max_n", min_n, MAX_COORDINATES)
    return _regions(min_n, max_n, total, lower, upper, linear, nonlinear)


@st.composite
def _regions(
    draw: st.DrawFn, min_n: int, max_n: int, total: bool, lower: bool, upper: bool, linear: bool, nonlinear: bool
) -> Region:
    # Every limit leaves room around one point, the anchor, so the region is never empty or flat.
    floors = st.none() | _QUARTERS if lower else st.none()
    ceilings = st.none() | _QUARTERS if upper else st.none()
    coordinates = draw(st.lists(st.tuples(st.integers(1, 9), floors, ceilings), min_size=min_n, max_size=max_n))
    weights, below, above = zip(*coordinates, strict=True)
    whole = draw(st.sampled_from(_TOTALS)) if total else 1.0
    anchor = [whole * weight / sum(weights) for weight in weights]
    constraints = draw(st.lists(_linear(anchor), max_size=3)) if linear else []
    constraints += draw(st.lists(_nonlinear(anchor), max_size=2)) if nonlinear else []
    try:
        return Region(
            total=whole,
            lower=[_short(x * (1 - k / 4), ROUND_FLOOR) if k else 0 for x, k in zip(anchor, below, strict=True)],
            upper=[_short(x * (1 + k / 4)) if k else math.inf for x, k in zip(anchor, above, strict=True)],
            constraints=constraints,
        )
    except InputError:
        if not nonlinear:
            raise
        reject()  # the search for a point can miss a small curved region


def _short(value: float, rounding: str = ROUND_CEILING) -> float:
    return float(Context(prec=2, rounding=rounding).create_decimal(f"{value:.12g}"))


def _places(n: int, least: int, most: int) -> st.SearchStrategy[list[int]]:
    return st.lists(st.integers(0, n - 1), min_size=least, max_size=most, unique=True).map(sorted)


@st.composite
def _linear(draw: st.DrawFn, anchor: list[float]) -> str:
    weights = {i: draw(st.sampled_from((1, -1, 2, -2, 3))) for i in draw(_places(len(anchor), 1, 4))}
    terms = [weight * anchor[i] for i, weight in weights.items()]
    limit = _short(math.fsum(terms) + draw(_QUARTERS) / 8 * max(map(abs, terms)))
    left = " + ".join(f"{weight}*x{i + 1}" for i, weight in weights.items())
    return f"{left.replace('1*', '').replace('+ -', '- ')} <= {limit:g}"


@st.composite
def _nonlinear(draw: st.DrawFn, anchor: list[float]) -> str:
    i, j = draw(_places(len(anchor), 2, 2))
    forms = [
        (f"x{i + 1} * x{j + 1}", anchor[i] * anchor[j]),
        (f"x{i + 1}**2 + x{j + 1}**2", anchor[i] ** 2 + anchor[j] ** 2),
    ]
    left, value = draw(st.sampled_from(forms))
    return f"{left} <= {_short(value * (1 + draw(_QUARTERS) / 4)):g}"

"""Hypothesis strategies for regions."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

from hypothesis import reject
from hypothesis import strategies as st

from ..regions import InputError, Region
from ..regions.arguments import MAX_COORDINATES, whole_number

__all__ = ["regions"]

_TOTALS = (1.0, 2.0, 0.5, 3.7, 100.0, 0.01)
_RANGES = ((1, 1), (0, 1), (0.9, 1.1), (0.99, 1.01), (1, 2))  # of the total, as multiples of it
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
    step: bool = False,
    total_range: bool = False,
) -> st.SearchStrategy[Region]:
    """Return a strategy for regions of full dimension, written with short numbers.

    Examples shrink towards few coordinates, a total of 1 and no limits.

    Parameters
    ----------
    min_n, max_n : int, default 2 and 6
        The fewest and the most coordinates.
    total, lower, upper : bool, default True
        Whether to allow a total other than 1, lower bounds (some negative), and upper bounds.
    linear, nonlinear : bool, default False
        Whether to allow linear and nonlinear inequalities.
    step : bool, default False
        Whether to allow lattices, with one step or one for each coordinate. Each has several points.
    total_range : bool, default False
        Whether to allow a range of totals.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        Its examples are instances of `Region`.

    Examples
    --------
    >>> from hypothesis import find
    >>> from simplexcheck.testing.strategies import regions
    >>> find(regions(max_n=3), lambda region: region.n == 3)
    Region(n=3, total=1.0)
    """
    min_n = whole_number(min_n, "min_n", 2, MAX_COORDINATES)
    max_n = whole_number(max_n, "max_n", min_n, MAX_COORDINATES)
    return _regions(min_n, max_n, _Allowed(total, lower, upper, linear, nonlinear, step, total_range))


class _Allowed(NamedTuple):
    total: bool
    lower: bool
    upper: bool
    linear: bool
    nonlinear: bool
    step: bool
    total_range: bool


@st.composite
def _regions(draw: st.DrawFn, min_n: int, max_n: int, allowed: _Allowed) -> Region:
    # Every limit leaves room around one point, the anchor, so the region is never empty or flat.
    floors = st.none() | _QUARTERS if allowed.lower else st.none()
    ceilings = st.none() | _QUARTERS if allowed.upper else st.none()
    coordinates = draw(st.lists(st.tuples(st.integers(1, 9), floors, ceilings), min_size=min_n, max_size=max_n))
    weights, below, above = zip(*coordinates, strict=True)
    whole = draw(st.sampled_from(_TOTALS)) if allowed.total else 1.0
    anchor = [whole * weight / sum(weights) for weight in weights]
    constraints = draw(st.lists(_linear(anchor), max_size=3)) if allowed.linear else []
    constraints += draw(st.lists(_nonlinear(anchor), max_size=2)) if allowed.nonlinear else []
    least, most = draw(st.sampled_from(_RANGES)) if allowed.total_range else (1, 1)
    steps = draw(st.none() | _steps(whole, len(anchor))) if allowed.step else None
    try:
        region = Region(
            total=(float(f"{least * whole:.12g}"), float(f"{most * whole:.12g}")),
            lower=[_short(x * (1 - k / 4), ROUND_FLOOR) if k else 0 for x, k in zip(anchor, below, strict=True)],
            upper=[_short(x * (1 + k / 4)) if k else math.inf for x, k in zip(anchor, above, strict=True)],
            step=steps,
            constraints=constraints,
        )
    except InputError:
        if not allowed.nonlinear and steps is None:
            raise
        reject()  # a coarse lattice can miss the room around the anchor, and a search a small curved region
    if region.lattice and region.lattice.is_point:
        reject()
    return region


@st.composite
def _steps(draw: st.DrawFn, whole: float, n: int) -> list[float]:
    """Steps that divide the total, and leave each coordinate a few values or many."""
    parts = draw(st.sampled_from((2, 10, 1000))) * 10 ** len(str(n))
    multiples = draw(st.just([1] * n) | st.lists(st.sampled_from((1, 2, 5)), min_size=n, max_size=n))
    return [float(f"{multiple * whole / parts:.12g}") for multiple in multiples]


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

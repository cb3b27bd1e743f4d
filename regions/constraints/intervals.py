"""Interval arithmetic on constraints: the range of an expression, and the linear limits that it implies."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .expressions import (
    CONSTANT,
    FUNCTIONS,
    VARIADIC,
    Call,
    Expression,
    LinearForm,
    evaluate,
    linear_form,
    variables_in,
)


class Interval(NamedTuple):
    low: float
    high: float


_EVERYTHING = Interval(-math.inf, math.inf)
# The rising functions, and their inverses.
INVERSES: dict[str, Callable[..., Any]] = {
    "sqrt": np.square,
    "exp": np.log,
    "log": np.exp,
    "log2": np.exp2,
    "log10": lambda y: np.power(10.0, y),
}


def constant_value(expression: Expression) -> float | None:
    if variables_in(expression):
        return None
    with np.errstate(all="ignore"):
        return float(evaluate(expression, np.empty(0)))


def _product(first: Interval, second: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in first for b in second]
    return Interval(min(corners), max(corners))


def _sizes(values: Interval) -> Interval:
    return Interval(max(values.low, -values.high, 0.0), max(-values.low, values.high))


def _as_power(call: Call) -> Call:
    """Write ``2 * a * a`` as ``2 * a**2``, which is plainly not negative."""
    if call.function != "prod":
        return call
    varying = [part for part in call.arguments if variables_in(part)]
    if len(varying) < 2 or len(set(map(repr, varying))) > 1:  # by their text, since the coordinate 1 equals 1.0
        return call
    constants = [part for part in call.arguments if not variables_in(part)]
    return Call("prod", (*constants, Call("power", (varying[0], float(len(varying))))))


def value_range(expression: Expression, lower: Array, upper: Array) -> Interval:
    """Return an interval that holds every value that the expression takes within the bounds."""
    if isinstance(expression, int):
        return Interval(float(lower[expression]), float(upper[expression]))
    if not isinstance(expression, Call):
        return Interval(expression, expression)
    function, arguments = _as_power(expression)
    parts = [value_range(part, lower, upper) for part in arguments]
    with np.errstate(all="ignore"):
        low, high = _range_of_call(function, parts)
    return _EVERYTHING if math.isnan(low) or math.isnan(high) else Interval(float(low), float(high))


def _range_of_call(function: str, parts: list[Interval]) -> Interval:
    first = parts[0]
    if function in ("sum", "min", "max"):
        return Interval(*VARIADIC[function].reduce(parts))
    if function == "prod":
        for part in parts[1:]:
            first = _product(first, part)
        return first
    if function == "negative":
        return Interval(-first.high, -first.low)
    if function == "abs":
        return _sizes(first)
    if function in INVERSES:
        return Interval(*FUNCTIONS[function](first if function == "exp" else np.maximum(first, 0)))
    if function == "reciprocal" and (first.low > 0 or first.high < 0):
        return Interval(1 / first.high, 1 / first.low)
    if function == "power" and (exponent := parts[1].low) == parts[1].high and exponent > 0:
        bases = first if exponent % 2 == 1 else _sizes(first)
        return Interval(*np.power(bases, exponent))
    return Interval(-1.0, 1.0) if function in ("sin", "cos") else _EVERYTHING


def implied_limits(
    expression: Expression, allowed: Interval, lower: Array, upper: Array
) -> Iterator[tuple[LinearForm, Interval]]:
    """Yield linear parts of an expression, with the limits that they must keep to for its value to be `allowed`.

    So ``abs(x1) + (x2 - x3)**2 <= 4`` keeps x1 within 4 of 0, and ``x2 - x3`` within 2.
    """
    if allowed == _EVERYTHING or math.isnan(allowed.low) or math.isnan(allowed.high):
        return
    if (form := linear_form(expression)) is not None:
        shift = form.pop(CONSTANT, 0.0)
        if any(form.values()):
            yield form, Interval(allowed.low - shift, allowed.high - shift)
        return
    assert isinstance(expression, Call)
    with np.errstate(all="ignore"):
        limits = _argument_limits(expression, allowed, lower, upper)
    for part, within in limits:
        yield from implied_limits(part, within, lower, upper)


def _argument_limits(call: Call, allowed: Interval, lower: Array, upper: Array) -> list[tuple[Expression, Interval]]:
    function, parts = _as_power(call)
    low, high = allowed
    if function == "sum":
        lows, highs = np.array([value_range(part, lower, upper) for part in parts]).T
        ends = zip(low - _sums_of_the_others(highs), high - _sums_of_the_others(lows), strict=True)
        return [(part, Interval(*pair)) for part, pair in zip(parts, ends, strict=True)]
    if function in ("min", "max"):
        return [(part, Interval(low, math.inf) if function == "min" else Interval(-math.inf, high)) for part in parts]
    if function == "prod":
        varying = [part for part in parts if variables_in(part)]
        factor = math.prod(constant_value(part) or 0.0 for part in parts if not variables_in(part))
        if not factor or len(varying) > 1:
            return []
        return [(varying[0], _product(allowed, Interval(1 / factor, 1 / factor)))]
    if function == "negative":
        return [(parts[0], Interval(-high, -low))]
    if function == "abs":
        return [(parts[0], Interval(-high, high))]
    if function in INVERSES:
        return [
            (parts[0], Interval(*INVERSES[function](np.maximum(allowed, 0 if function in ("sqrt", "exp") else low))))
        ]
    if function == "power" and (exponent := constant_value(parts[1]) or 0.0) > 0:
        least, most = np.sign(allowed) * np.abs(allowed) ** (1 / exponent)
        return [(parts[0], Interval(-most if exponent % 2 == 0 else least, most))]
    return []


def _sums_of_the_others(values: Array) -> Array:
    """Adding from both ends needs no subtraction, which an infinite value would spoil."""
    before = np.append(0.0, np.cumsum(values[:-1]))
    return np.asarray(before + np.append(np.cumsum(values[:0:-1])[::-1], 0.0))

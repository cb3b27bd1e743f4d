"""Constraints that are written as curves but are flat, such as ``x1 / x2 == 2``."""

import math

import numpy as np

from ..arrays import Array
from .expressions import CONSTANT, Call, Expression, LinearForm, linear_form, variables_in
from .intervals import INVERSES, constant_value, value_range


def _minus(first: Expression, second: Expression) -> Call:
    return Call("sum", (first, Call("negative", (second,))))


def _as_ratio(expression: Expression) -> tuple[Expression, Expression]:
    """Return a numerator and a denominator, where all the terms that have a denominator have the same."""
    if not isinstance(expression, Call) or linear_form(expression) is not None:
        return expression, 1.0
    function, parts = expression
    if function not in ("reciprocal", "negative", "prod", "sum"):
        return expression, 1.0
    numerators, denominators = zip(*map(_as_ratio, parts), strict=True)
    if function == "reciprocal":
        return denominators[0], numerators[0]
    below = [denominator for denominator in denominators if not _is_one(denominator)]
    if not below:
        return Call(function, numerators), 1.0
    if function != "sum":
        return Call(function, numerators), below[0] if len(below) == 1 else Call("prod", tuple(below))
    if len(set(map(repr, below))) > 1:
        return expression, 1.0
    terms = [
        Call("prod", (top, below[0])) if _is_one(bottom) else top
        for top, bottom in zip(numerators, denominators, strict=True)
    ]
    return Call("sum", tuple(terms)), below[0]


def _is_one(expression: Expression) -> bool:
    return isinstance(expression, float) and expression == 1  # the integer 1 is a coordinate


def sides_of(difference: Expression) -> list[Expression]:
    """Return expressions whose largest is the difference: two for ``abs(a) - b``, and otherwise itself."""
    match difference:
        case Call("sum", (Call("abs", (inner,)), rest)):
            return [Call("sum", (side, rest)) for side in (inner, Call("negative", (inner,)))]
    return [difference]


def half_space(expression: Expression, limit: float, lower: Array, upper: Array) -> LinearForm | None:
    """Return a linear form that is at most 0 just where a ratio is at most `limit`, if the bounds fix its signs."""
    numerator, denominator = _as_ratio(_minus(expression, limit))
    least, most = value_range(denominator, lower, upper)
    if linear_form(denominator) is None or not (0 <= least <= most or least <= most <= 0) or least == most == 0:
        return None
    form = linear_form(numerator if least >= 0 else Call("negative", (numerator,)))
    return form if _names_a_coordinate(form) else None


def _names_a_coordinate(form: LinearForm | None) -> bool:
    return any(weight for index, weight in (form or {}).items() if index != CONSTANT)


def plane(expression: Expression, lower: Array, upper: Array, value: float = 0.0) -> LinearForm | None:
    """Return a linear form that is 0 just where the expression has this value, if there is one."""
    if not math.isfinite(value):
        return None
    numerator, denominator = _as_ratio(_minus(expression, value))
    if linear_form(denominator) is not None and _names_a_coordinate(form := linear_form(numerator)):
        return form
    if not isinstance(expression, Call):
        return None
    with np.errstate(all="ignore"):
        inner = _undone(expression, np.float64(value), lower, upper)
    return plane(inner[0], lower, upper, float(inner[1])) if inner else None


def _undone(call: Call, value: np.float64, lower: Array, upper: Array) -> tuple[Expression, np.float64] | None:
    """Return an inner expression and the one value of it for which the call has this value."""
    function, parts = call
    varying = [part for part in parts if variables_in(part)]
    constants = [constant for part in parts if (constant := constant_value(part)) is not None]
    if function == "sum" and len(varying) == 2:
        return _equal_arguments(varying, value - sum(constants), lower, upper)
    if len(varying) != 1:
        return None
    inner = varying[0]
    least, most = value_range(inner, lower, upper)
    sign = 1 if least >= 0 or value == 0 else -1 if most <= 0 else math.nan  # of the root, where there is one only
    if function == "sum":
        return inner, value - sum(constants)
    if function in ("prod", "negative"):
        return inner, value / math.prod(constants, start=-1.0 if function == "negative" else 1.0)
    if function in INVERSES and (function != "sqrt" or value >= 0):
        return inner, INVERSES[function](value)
    if function == "abs" and value >= 0:
        return inner, sign * value
    if function == "power" and inner is parts[0] and (exponent := constants[0]) > 0:
        root = np.abs(value) ** (1 / exponent)
        if exponent % 2 == 1:
            return inner, np.sign(value) * root
        if value >= 0:
            return inner, root if exponent % 1 else sign * root
    return None


def _equal_arguments(
    terms: list[Expression], value: np.float64, lower: Array, upper: Array
) -> tuple[Expression, np.float64] | None:
    """Undo ``f(a) - f(b) == value``, for a rising f that is defined throughout the bounds."""
    match terms:
        case [Call(function, (first,)), Call("negative", (Call(other, (second,)),))] if function == other in INVERSES:
            if function != "exp" and min(value_range(part, lower, upper).low for part in (first, second)) < 0:
                return None
            if function.startswith("log"):
                return _minus(first, Call("prod", (float(INVERSES[function](value)), second))), np.float64(0)
            return (_minus(first, second), value) if value == 0 else None
    return None

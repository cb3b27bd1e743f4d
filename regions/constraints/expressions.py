"""Syntax trees of constraints: their values, and their coefficients when they are linear."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import InputError

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
}
VARIADIC: dict[str, Callable[..., Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "sum": np.add,
    "prod": np.multiply,
}
_UNARY = FUNCTIONS | {"negative": np.negative, "reciprocal": np.reciprocal}
_BINARY = VARIADIC | {"power": np.power}


class Call(NamedTuple):
    function: str
    arguments: tuple[Expression, ...]


Expression: TypeAlias = float | int | Call  # a constant, the index of a coordinate, or a call
LinearForm: TypeAlias = dict[int, float]  # coefficients by index
CONSTANT = -1  # the key of a linear form's constant term


def _apply(function: str, values: Any) -> Any:
    if function in _UNARY:
        return _UNARY[function](*values)
    return reduce(_BINARY[function], values)


def evaluate(expression: Expression, columns: Array) -> Any:
    """Return the value at each point; NaN where it is undefined."""
    if isinstance(expression, Call):
        return _apply(expression.function, (evaluate(part, columns) for part in expression.arguments))
    return columns[expression] if isinstance(expression, int) else expression


def linear_form(expression: Expression) -> LinearForm | None:
    """Return the coefficients, or None if the expression is not linear."""
    if not isinstance(expression, Call):
        return {expression: 1.0} if isinstance(expression, int) else {CONSTANT: expression}
    parts = [linear_form(argument) for argument in expression.arguments]
    forms = [form for form in parts if form is not None]
    if len(forms) < len(parts):
        return None
    constants = [form[CONSTANT] for form in forms if form.keys() == {CONSTANT}]
    varying = [form for form in forms if form.keys() != {CONSTANT}]
    if not varying:
        with np.errstate(all="ignore"):
            value = float(_apply(expression.function, constants))
        if not np.isfinite(value):
            raise InputError("a constant in it is undefined or too large, as in a division by zero.")
        return {CONSTANT: value}
    if expression.function == "sum":
        added: LinearForm = {}
        for form in forms:
            for index, coefficient in form.items():
                added[index] = added.get(index, 0.0) + coefficient
        return added
    if expression.function in ("negative", "prod") and len(varying) == 1:
        factor = reduce(float.__mul__, constants, -1.0 if expression.function == "negative" else 1.0)
        return {index: factor * coefficient for index, coefficient in varying[0].items()}
    if expression.function == "power" and forms[1] == {CONSTANT: 1.0}:
        return forms[0]
    return None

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
VARIADIC: dict[str, np.ufunc] = {
    "min": np.minimum,
    "max": np.maximum,
    "sum": np.add,
    "prod": np.multiply,
}
_UNARY = FUNCTIONS | {"negative": np.negative, "reciprocal": np.reciprocal}
# These occur only in the condition of where(). "is" compares a field of text with the number that stands for a text.
CONDITIONS = {"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal, "is": np.equal}
_BINARY = VARIADIC | CONDITIONS | {"power": np.power}


class Call(NamedTuple):
    function: str
    arguments: tuple[Expression, ...]


Expression: TypeAlias = float | int | Call  # a constant, the index of a coordinate, or a call
LinearForm: TypeAlias = dict[int, float]  # coefficients by index
CONSTANT = -1  # the key of a linear form's constant term
_ROUNDING = 1e-14  # the relative error that evaluating an expression may make


class Comparison(NamedTuple):
    """``difference <= 0``, or ``difference == 0`` for an equality."""

    difference: Expression
    equality: bool
    strict: bool = False  # written with < or >

    def holds(self, columns: Array, tolerance: float = 0.0) -> Array:
        """Return whether it holds at each point. Sides that differ by rounding error alone are equal."""
        with np.errstate(all="ignore"):
            value = evaluate(self.difference, columns)
            noise = np.nan_to_num(_ROUNDING * magnitude(self.difference, columns), posinf=0.0)
            excess = (np.abs(value) if self.equality else value) - tolerance
        return np.asarray(excess < -noise if self.strict else excess <= noise)


class Quantity(NamedTuple):
    """A number for each point: the expression's value or, if there are comparisons, whether they all hold."""

    expression: Expression
    comparisons: tuple[Comparison, ...]

    def __call__(self, columns: Array) -> Array:
        values = np.ones(columns.shape[1])
        for comparison in self.comparisons:
            values *= comparison.holds(columns)
        if not self.comparisons:
            with np.errstate(all="ignore"):
                values *= evaluate(self.expression, columns)
        return values


def _apply(function: str, values: Any) -> Any:
    if function in _UNARY:
        return _UNARY[function](*values)
    if function == "where":
        return np.where(*values)
    return reduce(_BINARY[function], values)


def evaluate(expression: Expression, columns: Array) -> Any:
    """Return the value at each point; NaN where it is undefined."""
    if isinstance(expression, Call):
        return _apply(expression.function, (evaluate(part, columns) for part in expression.arguments))
    return columns[expression] if isinstance(expression, int) else expression


def magnitude(expression: Expression, columns: Array) -> Any:
    """Return the size that the value would have if no terms cancelled, which sets its rounding error."""
    if isinstance(expression, Call) and expression.function in ("sum", "prod", "negative", "abs", "min", "max"):
        sizes = (magnitude(part, columns) for part in expression.arguments)
        return _apply("prod" if expression.function == "prod" else "sum", sizes)
    return np.abs(evaluate(expression, columns))


def variables_in(expression: Expression) -> set[int]:
    """Return the indices of the coordinates that the expression names."""
    if isinstance(expression, Call):
        return set().union(*map(variables_in, expression.arguments))
    return {expression} if isinstance(expression, int) else set()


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

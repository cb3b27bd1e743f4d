"""Constraints in a common form, already widened by their tolerances."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .expressions import CONSTANT, Comparison, evaluate, linear_form
from .parser import parse_constraint

Constraint: TypeAlias = str | Callable[[Array], Any]


@dataclass(frozen=True)
class LinearRows:
    """``low <= matrix @ x <= high``, a row for each comparison."""

    matrix: Array
    low: Array
    high: Array
    labels: Sequence[str] = ()
    strict: Sequence[bool] = ()  # whether `high` itself is left out, which matters only on a lattice

    def __len__(self) -> int:
        return len(self.matrix)

    @property
    def most_points(self) -> int:
        """How many points to evaluate at once, so that thousands of rows still fit in memory."""
        return max(2**20 // max(len(self), 1), 128)

    def holds(self, columns: Array, slack: Array | float = 0.0) -> Array:
        """Return, for each point, whether every row holds to within its slack."""
        values = self.matrix @ columns
        inside: Array = (values >= (self.low - slack)[:, None]) & (values <= (self.high + slack)[:, None])
        return np.asarray(inside.all(axis=0))


class Nonlinear(Protocol):
    @property
    def label(self) -> str: ...

    def excess(self, columns: Array) -> Array:
        """Return a value for each point: at most 0 inside, positive outside, never NaN."""

    def holds(self, columns: Array) -> Array:
        """Return whether each point is inside, taking care over those on the boundary, as a lattice needs."""


@dataclass(frozen=True)
class _Formula:
    label: str
    comparison: Comparison
    tolerance: float

    def excess(self, columns: Array) -> Array:
        with np.errstate(all="ignore"):
            value = evaluate(self.comparison.difference, columns)
        if self.comparison.equality:
            value = np.abs(value)
        return np.where(np.isnan(value), np.inf, value - self.tolerance)

    def holds(self, columns: Array) -> Array:
        return self.comparison.holds(columns, self.tolerance)


class _Function:
    """A callable that returns True inside the region, or a number that is at most 0 there."""

    def __init__(self, function: Callable[[Array], Any], probe: Array, tolerance: float) -> None:
        self.function, self.tolerance, self.label = function, tolerance, constraint_label(function)
        answers, problem = {}, "it must return one truth value or one number for a vector"
        for style in ("rows", "columns", "vector"):
            try:
                answer = self._call(style, probe)
            except Exception as error:
                problem = f"it raised {type(error).__name__}: {error}"
                continue
            if answer.shape == probe.shape[1:] and answer.dtype.kind in "biuf":
                answers[style] = answer
        if not answers:
            raise InputError(f"{problem}.")
        # A whole batch is far quicker, but only a function written for batches may have one. One written
        # for a vector can return the right shape by accident, as x[0] <= x.mean() does for columns.
        single = answers.get("vector")
        rows_agree = "rows" in answers and (single is None or np.allclose(answers["rows"], single, equal_nan=True))
        self.style = "rows" if rows_agree else "vector" if single is not None else "columns"

    def _call(self, style: str, columns: Array) -> Array:
        with np.errstate(all="ignore"):
            if style == "vector":
                return np.array([self.function(row) for row in columns.T.copy()])
            return np.asarray(self.function(columns.T.copy() if style == "rows" else columns.copy()))

    def excess(self, columns: Array) -> Array:
        if not columns.size:
            return np.empty(0)
        try:
            answer = self._call(self.style, columns)
        except Exception as error:
            raise InputError(f"the constraint {self.label} raised {type(error).__name__}: {error}") from error
        if answer.dtype == bool:
            return np.where(answer, -1.0, 1.0)
        return np.where(np.isnan(answer), np.inf, answer - self.tolerance)

    def holds(self, columns: Array) -> Array:
        return self.excess(columns) <= 0


def constraint_label(constraint: Constraint) -> str:
    if isinstance(constraint, str):
        return constraint
    return f"<function {getattr(constraint, '__name__', type(constraint).__name__)}>"


def shorten(text: str) -> str:
    return text if len(text) <= 80 else text[:77] + "..."


def compile_constraints(
    constraints: Sequence[Constraint],
    variables: Mapping[str, int],
    probe: Callable[[], Array],
    ineq_tolerance: float,
    eq_tolerance: float,
    on_lattice: bool,
) -> tuple[LinearRows, tuple[Nonlinear, ...]]:
    """Sort constraints into linear rows and the rest. `probe` gives points on which to try a callable."""
    n = max(variables.values(), default=-1) + 1
    rows, limits, labels, strict_rows = [], [], [], []
    nonlinear: list[Nonlinear] = []
    for number, constraint in enumerate(constraints, 1):
        label = shorten(constraint_label(constraint))
        try:
            if not isinstance(constraint, str):
                nonlinear.append(_Function(constraint, probe(), ineq_tolerance))
                continue
            for comparison in parse_constraint(constraint, variables):
                difference, equality, strict = comparison
                tolerance = eq_tolerance if equality else ineq_tolerance
                form = linear_form(difference)
                if form is None:
                    if equality and not tolerance and not on_lattice:
                        raise InputError(
                            "a nonlinear equality is a curved surface, on which 'uniform' has several "
                            "meanings. Set eq_tolerance to make it a band."
                        )
                    nonlinear.append(_Formula(label, comparison, tolerance))
                    continue
                if not np.isfinite(list(form.values())).all():
                    raise InputError("a coefficient in it is too large.")
                bound = -form.pop(CONSTANT, 0.0)
                if not form:
                    raise InputError("it names no coordinate.")
                row = np.zeros(n)
                row[list(form)] = list(form.values())
                rows.append(row)
                limits.append((bound - tolerance if equality else -np.inf, bound + tolerance))
                labels.append(label)
                strict_rows.append(strict)
        except InputError as error:
            raise InputError(f"constraint {number}, {label!r}: {error}") from None
    low, high = np.reshape(limits, (-1, 2)).T
    return LinearRows(np.reshape(rows, (len(rows), n)), low, high, tuple(labels), tuple(strict_rows)), tuple(nonlinear)

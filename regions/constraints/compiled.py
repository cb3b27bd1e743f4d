"""Constraints in a common form, already widened by their tolerances."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from ..arguments import is_linear_constraint
from ..arrays import VALUES_AT_ONCE, Array, slices
from ..errors import InputError
from .expressions import CONSTANT, Call, Comparison, LinearForm, evaluate, linear_form
from .intervals import Interval, implied_limits
from .parser import parse_constraint
from .planes import half_space, plane, sides_of

Constraint: TypeAlias = str | Callable[[Array], Any]


@dataclass(frozen=True)
class LinearRows:
    """``low <= matrix @ x <= high``, a row for each comparison."""

    matrix: Array
    low: Array
    high: Array
    labels: Sequence[str] = ()
    strict: Sequence[bool] = ()  # A strict row leaves out `high` itself, which matters only on a lattice.

    def __len__(self) -> int:
        return len(self.matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers are sent a region with each task, so a large matrix leaves its zeros behind."""
        rest = self.low, self.high, self.labels, self.strict
        places = np.flatnonzero(self.matrix)
        if 2 * len(places) > self.matrix.size:
            return LinearRows, (self.matrix, *rest)
        return _from_entries, (self.matrix.shape, places, self.matrix.flat[places], *rest)

    @property
    def most_points(self) -> int:
        """How many points to evaluate at once, so that thousands of rows still fit in memory."""
        return max(VALUES_AT_ONCE // max(len(self), 1), 128)

    def holds(self, columns: Array, slack: Array | float = 0.0) -> Array:
        """Return, for each point, whether every row holds to within its slack."""
        low, high = (self.low - slack)[:, None], (self.high + slack)[:, None]
        inside = np.ones(columns.shape[1], bool)
        for rows in slices(len(self), columns.shape[1]):
            values = self.matrix[rows] @ columns
            inside &= ((values >= low[rows]) & (values <= high[rows])).all(axis=0)
        return inside

    def worst_miss(self, columns: Array) -> Array:
        """Return the most by which each point misses a row, relative to the largest entry of that row."""
        worst = np.full(columns.shape[1], -np.inf)
        for rows in slices(len(self), columns.shape[1]):
            values, weights = self.matrix[rows] @ columns, np.abs(self.matrix[rows]).max(axis=1, keepdims=True)
            misses = np.maximum(self.low[rows, None] - values, values - self.high[rows, None])
            np.maximum(worst, (misses / np.where(weights, weights, 1)).max(axis=0, initial=-np.inf), out=worst)
        return worst


def _from_entries(shape: tuple[int, int], places: Array, values: Array, *rest: Any) -> LinearRows:
    matrix = np.zeros(shape)
    matrix.flat[places] = values
    return LinearRows(matrix, *rest)


def stack_rows(*parts: LinearRows) -> LinearRows:
    return LinearRows(
        np.vstack([part.matrix for part in parts]),
        np.concatenate([part.low for part in parts]),
        np.concatenate([part.high for part in parts]),
        tuple(label for part in parts for label in part.labels),
        tuple(strict for part in parts for strict in part.strict),
    )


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


class _Row(NamedTuple):
    form: LinearForm
    low: float
    high: float
    label: str
    strict: bool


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
    bounds: tuple[Array, Array],
    on_lattice: bool,
) -> tuple[LinearRows, tuple[Nonlinear, ...]]:
    """Sort constraints into linear rows and the rest. `probe` gives points on which to try a callable."""
    n = max(variables.values(), default=-1) + 1
    rows: list[_Row] = []
    nonlinear: list[Nonlinear] = []
    for number, constraint in enumerate(constraints, 1):
        if is_linear_constraint(constraint):
            continue
        label = shorten(constraint_label(constraint))
        try:
            if not isinstance(constraint, str):
                nonlinear.append(_Function(constraint, probe(), ineq_tolerance))
                continue
            for comparison in parse_constraint(constraint, variables):
                formula = _Formula(label, comparison, eq_tolerance if comparison.equality else ineq_tolerance)
                if flat := _flat_rows(formula, None if on_lattice else bounds):
                    rows += flat
                elif comparison.equality and not eq_tolerance and not on_lattice:
                    raise InputError(
                        "a nonlinear equality is a curved surface, or several flat ones, and on those 'uniform' has "
                        "several meanings. If the draws fill a band around it, set eq_tolerance. If they lie on it, "
                        "leave it out and compare them with draws that you trust (--reference)."
                    )
                else:
                    nonlinear.append(formula)
        except InputError as error:
            raise InputError(f"constraint {number}, {label!r}: {error}") from None
    return _assembled(rows, n), tuple(nonlinear)


def _flat_rows(formula: _Formula, bounds: tuple[Array, Array] | None) -> list[_Row]:
    """Return the rows that say the same as a formula, if any do. Without `bounds` it must be written as linear."""
    label, (difference, equality, strict), tolerance = formula.label, formula.comparison, formula.tolerance
    forms = [linear_form(difference)]
    if forms[0] is None and bounds is not None:
        if equality and not tolerance:
            forms = [plane(difference, *bounds)]
        else:
            sides = [difference, Call("negative", (difference,))] if equality else sides_of(difference)
            forms = [half_space(side, tolerance, *bounds) for side in sides]
            equality, tolerance = False, 0.0
    rows = []
    for form in forms:
        if form is None:
            return []
        if not np.isfinite(list(form.values())).all():
            raise InputError("a coefficient in it is too large.")
        bound = -form.pop(CONSTANT, 0.0)
        if not form:
            raise InputError("it names no coordinate.")
        rows.append(_Row(form, bound - tolerance if equality else -np.inf, bound + tolerance, label, strict))
    return rows


def _assembled(rows: Sequence[_Row], n: int) -> LinearRows:
    matrix = np.zeros((len(rows), n))
    for entries, row in zip(matrix, rows, strict=True):
        entries[list(row.form)] = list(row.form.values())
    low, high = np.reshape([(row.low, row.high) for row in rows], (-1, 2)).T
    return LinearRows(matrix, low, high, tuple(row.label for row in rows), tuple(row.strict for row in rows))


def implied_rows(nonlinear: Sequence[Nonlinear], lower: Array, upper: Array) -> LinearRows:
    """Return linear rows that hold wherever the nonlinear constraints do. A callable gives none."""
    rows = []
    for formula in nonlinear:
        if isinstance(formula, _Formula):
            difference, equality, _ = formula.comparison
            allowed = Interval(-formula.tolerance if equality else -np.inf, formula.tolerance)
            for form, (low, high) in implied_limits(difference, allowed, lower, upper):
                if low <= high and low < np.inf and high > -np.inf:  # The search for a point reports an empty one.
                    rows.append(_Row(form, low, high, formula.label, False))
    return _assembled(rows, len(lower))

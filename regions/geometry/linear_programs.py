"""Linear programs over a region, solved by SciPy's HiGHS."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..errors import InputError

_INFEASIBLE, _UNBOUNDED = 2, 3


class EmptyError(InputError):
    """No point meets the linear constraints."""

    def __init__(self, message: str = "no vector meets the bounds, the total and the linear constraints together."):
        super().__init__(message)


def _solve(cost: Array, bounds: Array, **rows: Any) -> Any:
    from scipy.optimize import linprog

    # Presolve can call an unbounded program infeasible, so a failure is confirmed without it.
    for presolve, tolerance in ((True, 1e-10), (False, 1e-10), (False, 1e-8)):
        options = {
            "presolve": presolve,
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
        }
        answer = linprog(cost, bounds=bounds, method="highs", options=options, **rows)
        if answer.success or answer.status == _UNBOUNDED:
            return answer
        if answer.status == _INFEASIBLE and not presolve:
            raise EmptyError
    raise InputError(f"the linear constraints are too ill-conditioned to solve ({answer.message}). Rescale them.")


def alike_columns(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return one coordinate from each interchangeable group, and the group of each coordinate."""
    _, first, group = np.unique(np.vstack([rows.matrix, lower, upper]), axis=1, return_index=True, return_inverse=True)
    return first, group.ravel()


def _program(rows: LinearRows) -> dict[str, Any]:
    from scipy.sparse import csr_array

    equal = rows.low == rows.high
    above, below = np.isfinite(rows.high) & ~equal, np.isfinite(rows.low) & ~equal
    return {
        "A_ub": csr_array(np.vstack([rows.matrix[above], -rows.matrix[below]])),
        "b_ub": np.concatenate([rows.high[above], -rows.low[below]]),
        "A_eq": csr_array(rows.matrix[equal]),
        "b_eq": rows.low[equal],
    }


def largest_sum(rows: LinearRows, lower: Array, upper: Array) -> float:
    """Return the most that the coordinates can sum to; infinite if nothing limits it."""
    answer = _solve(-np.ones(len(lower)), np.column_stack([lower, upper]), **_program(rows))
    return -float(answer.fun) if answer.success else np.inf


def extremes(rows: LinearRows, lower: Array, upper: Array, direction: float) -> Array:
    """Return the largest (direction 1) or smallest (-1) value of each coordinate; infinite if it has none."""
    program = _program(rows)
    first, group = alike_columns(rows, lower, upper)
    values = []
    for i in first:
        answer = _solve(-direction * (np.arange(len(lower)) == i), np.column_stack([lower, upper]), **program)
        values.append(answer.x[i] if answer.success else direction * np.inf)
    return np.asarray(np.clip(np.array(values)[group], lower, upper))


def deepest_point(rows: LinearRows) -> tuple[Array, float, Array]:
    """Return the point furthest inside the inequalities, its least slack, and the rows that hold it back.

    The last has a column for each row: the dual values of its low and its high side.
    """
    from scipy.sparse import csr_array, hstack, vstack

    equal = rows.low == rows.high
    size = rows.matrix.shape[1]
    sides = csr_array(rows.matrix[~equal])
    count = sides.shape[0]
    answer = _solve(
        np.append(np.zeros(size), -1.0),
        np.array([(-np.inf, np.inf)] * size + [(-np.inf, 1.0)]),
        A_ub=hstack([vstack([-sides, sides]), np.ones((2 * count, 1))]),
        b_ub=np.concatenate([-rows.low[~equal], rows.high[~equal]]),
        A_eq=csr_array(np.column_stack([rows.matrix[equal], np.zeros(equal.sum())])),
        b_eq=rows.low[equal],
    )
    duals = np.zeros((2, len(rows)))
    duals[:, ~equal] = -answer.ineqlin.marginals.reshape(2, count)
    return answer.x[:-1], float(answer.x[-1]), duals


def whole_point(rows: LinearRows, upper: Array) -> Array | None:
    """Return whole numbers from 0 to `upper` that meet the rows, or None if a short search settles nothing."""
    from scipy.optimize import milp

    answer = milp(
        np.zeros(len(upper)),
        integrality=np.ones(len(upper)),
        bounds=(0, upper),
        constraints=(rows.matrix, rows.low, rows.high),
        options={"node_limit": 10_000, "time_limit": 20},
    )
    if answer.status == _INFEASIBLE:
        raise EmptyError
    return None if answer.x is None else np.rint(answer.x)

"""Linear programs over a region, solved by SciPy's HiGHS."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..errors import InputError

_INFEASIBLE, _UNBOUNDED = 2, 3
# Each coordinate gets programs of its own up to these numbers of coordinates, and of entries in all the programs.
_MOST_COORDINATES, _MOST_ENTRIES = 100, 1_000_000
_DENSE_COLUMN = 20  # With this many non-zero entries in the average column, a matrix counts as dense.
_QUICK_PROGRAM = 2_000  # A program with fewer non-zero entries ends within about a second.
_POLL_SECONDS = 0.1
_THINNEST = 1e-10  # The solver cannot tell a smaller slack from none.
# A row of unit size follows from the others if less than the first is left of it, and clearly does not at the second.
_DEPENDENT, _CLEAR = 1e-9, 1e-3
_LARGEST_GROWTH = 100.0  # A polytope that holds the very middle of its box would allow an infinite factor.


class EmptyError(InputError):
    """No point meets the linear constraints."""

    def __init__(self, message: str = "no vector meets the bounds, the total and the linear constraints together."):
        super().__init__(message)


def _interruptibly(solve: Callable[[], Any]) -> Any:
    """Call the solver in another thread, because Python handles no Ctrl-C in a thread that is inside HiGHS."""
    answer: Future[Any] = Future()

    def work() -> None:
        try:
            answer.set_result(solve())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()  # An executor's thread would be waited for at exit.
    while not answer.done():
        wait([answer], _POLL_SECONDS)  # On Windows an endless wait cannot be interrupted either.
    return answer.result()


def _solve(cost: Array, bounds: Array, *, is_bounded: bool = False, **rows: Any) -> Any:
    """Minimise ``cost @ x``. If the program `is_bounded`, an answer of "unbounded" counts as the solver's failure."""
    from scipy.optimize import linprog

    is_quick = sum(rows[key].nnz for key in ("A_ub", "A_eq") if key in rows) < _QUICK_PROGRAM
    # Presolve can call an unbounded program infeasible, so a failure is confirmed without it.
    for presolve, tolerance in ((True, 1e-10), (False, 1e-10), (False, 1e-8)):
        options = {
            "presolve": presolve,
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
        }
        solve = partial(linprog, cost, bounds=bounds, method="highs", options=options, **rows)
        answer = solve() if is_quick else _interruptibly(solve)
        if answer.success or (answer.status == _UNBOUNDED and not is_bounded):
            return answer
        if answer.status == _INFEASIBLE and not presolve:
            raise EmptyError
    raise InputError(f"the linear constraints are too ill-conditioned to solve ({answer.message}). Rescale them.")


def power_of_two(sizes: Array) -> Array:
    """Return the nearest factors that scale without rounding error; 1 for a size of 0."""
    return np.asarray(2.0 ** np.rint(np.log2(np.where(sizes > 0, sizes, 1))))


def alike_columns(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return one coordinate from each interchangeable group, and the group of each coordinate."""
    firsts: dict[bytes, int] = {}
    columns = np.column_stack([rows.matrix.T, lower, upper]) + 0.0
    leaders = [firsts.setdefault(column.tobytes(), i) for i, column in enumerate(columns)]
    return np.unique(leaders, return_inverse=True)


def can_afford(rows: LinearRows, coordinates: int) -> bool:
    """Whether it is quick to solve a pair of programs for each of so many coordinates."""
    return coordinates <= _MOST_COORDINATES and coordinates * int(np.count_nonzero(rows.matrix)) <= _MOST_ENTRIES


def is_wide(rows: LinearRows) -> bool:
    """Whether the matrix is dense with few rows, so that a program with a row for each bound would be far slower."""
    height, width = rows.matrix.shape
    return bool(2 * height <= width and np.count_nonzero(rows.matrix) >= _DENSE_COLUMN * width)


def independent_rows(matrix: Array) -> Array:
    """Return the indices of some rows, of about unit size, that span the rest."""
    from scipy.linalg import qr

    # A row with a column to itself is independent. Setting those aside leaves little of a sparse matrix.
    named, left = np.abs(matrix) > 0, np.ones(len(matrix), bool)
    counts, clear = named.sum(axis=0), np.abs(matrix) > _CLEAR
    while (alone := left & clear[:, counts == 1].any(axis=1)).any():
        left &= ~alone
        counts -= named[alone].sum(axis=0)
    triangle, order = qr(matrix[np.ix_(left, counts > 0)].T, mode="r", pivoting=True)
    rank = int((np.abs(np.diag(triangle)) > _DEPENDENT).sum())
    return np.sort(np.append(np.flatnonzero(~left), np.flatnonzero(left)[order[:rank]]))


def null_space(matrix: Array) -> Array:
    """Return orthonormal columns that span the directions along which every row is constant."""
    from scipy.linalg import qr

    spanning = matrix[independent_rows(matrix)]
    return np.asarray(qr(spanning.T)[0][:, len(spanning) :])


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


def largest_sum(rows: LinearRows, lower: Array, upper: Array, weights: Array) -> float:
    """Return the most that ``weights @ x`` can be; infinite if nothing limits it."""
    answer = _solve(-weights / np.abs(weights).max(), np.column_stack([lower, upper]), **_program(rows))
    return float(weights @ answer.x) if answer.success else np.inf


def extreme(rows: LinearRows, lower: Array, upper: Array, index: int, direction: float) -> float:
    """Return the largest (direction 1) or smallest (-1) value of a coordinate; infinite if it has none."""
    answer = _solve(-direction * (np.arange(len(lower)) == index), np.column_stack([lower, upper]), **_program(rows))
    return float(np.clip(answer.x[index] if answer.success else direction * np.inf, lower[index], upper[index]))


def extremes(rows: LinearRows, lower: Array, upper: Array, direction: float) -> Array:
    """Return the `extreme` of each coordinate."""
    first, group = alike_columns(rows, lower, upper)
    return np.array([extreme(rows, lower, upper, i, direction) for i in first])[group]


def inner_point(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, LinearRows, Array, Array] | None:
    """Return a point inside, and the rows and bounds with their always-tight sides closed; None if it is unclear.

    One program finds them all (Freund, Roundy and Todd, 1985). Scale the polytope by a free factor of at least 1,
    give each side a slack from 0 to 1, and maximise their sum. A side gets 1 unless it is always tight.
    """
    from scipy.sparse import block_array, csr_array, eye_array, vstack

    size = len(lower)
    matrix = vstack([eye_array(size), csr_array(rows.matrix)], format="csr")
    low, high = np.append(lower, rows.low), np.append(upper, rows.high)
    equal = np.flatnonzero(low == high)
    below, above = (np.flatnonzero(np.isfinite(limits) & (low < high)) for limits in (low, high))
    sides, limits = vstack([-matrix[below], matrix[above]]), np.append(-low[below], high[above])
    if not (count := len(limits)):
        return None
    try:
        answer = _solve(
            np.append(np.zeros(size + 1), -np.ones(count)),
            np.array([(-np.inf, np.inf)] * size + [(1, np.inf)] + [(0, 1)] * count),
            is_bounded=True,
            A_ub=block_array([[sides, csr_array(-limits[:, None]), eye_array(count)]]),
            b_ub=np.zeros(count),
            A_eq=block_array([[matrix[equal], csr_array(-low[equal, None]), csr_array((len(equal), count))]]),
            b_eq=np.zeros(len(equal)),
        )
    except InputError:
        return None
    point, slacks = answer.x[:size] / answer.x[size], answer.x[size + 1 :]
    tight = slacks < 0.5
    if np.abs(slacks - ~tight).max() > 1e-6 or ((limits - sides @ point)[~tight] < _THINNEST).any():
        return None
    at_low, at_high = below[tight[: len(below)]], above[tight[len(below) :]]
    high[at_low] = low[at_low]
    low[at_high] = high[at_high]
    return point, LinearRows(rows.matrix, low[size:], high[size:]), low[:size], high[:size]


def deepest_point(rows: LinearRows, lower: Array, upper: Array) -> tuple[Array, float, Array]:
    """Return the point furthest inside finite limits, its least slack, and the sides that hold it back.

    The last has a column for each coordinate and then for each row: the dual values of its low and its high side.
    """
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    size = len(lower)
    low, high = np.append(lower, rows.low), np.append(upper, rows.high)
    if size > _MOST_COORDINATES and is_wide(rows):
        return _deepest_in_a_wide_polytope(rows.matrix, low, high)
    matrix, equal = vstack([eye_array(size), csr_array(rows.matrix)], format="csr"), low == high
    sides = matrix[~equal]
    count = sides.shape[0]
    answer = _solve(
        np.append(np.zeros(size), -1.0),
        np.array([(-np.inf, np.inf)] * size + [(-np.inf, 1.0)]),
        is_bounded=True,
        A_ub=hstack([vstack([-sides, sides]), np.ones((2 * count, 1))]),
        b_ub=np.concatenate([-low[~equal], high[~equal]]),
        A_eq=hstack([matrix[equal], csr_array((int(equal.sum()), 1))]),
        b_eq=low[equal],
    )
    duals = np.zeros((2, len(low)))
    duals[:, ~equal] = -answer.ineqlin.marginals.reshape(2, count)
    return answer.x[:-1], float(answer.x[-1]), duals


def _deepest_in_a_wide_polytope(matrix: Array, low: Array, high: Array) -> tuple[Array, float, Array]:
    """Do the same with a slack relative to each range, by a program in which the bounds stay bounds.

    Write the coordinates and the rows' values as ``middles + y / growth``, with each y within half its range. The
    rows are then linear in y and the growth, and the largest growth leaves the largest slack.
    """
    from scipy.sparse import csr_array, eye_array, hstack

    height, size = matrix.shape
    middles, halves = (low + high) / 2, (high - low) / 2
    answer = _solve(
        np.append(np.zeros(len(low)), -1.0),
        np.column_stack([np.append(-halves, 0), np.append(halves, _LARGEST_GROWTH)]),
        is_bounded=True,
        A_eq=hstack([csr_array(matrix), -eye_array(height), (matrix @ middles[:size] - middles[size:])[:, None]]),
        b_eq=np.zeros(height),
    )
    growth = max(float(answer.x[-1]), _THINNEST)
    duals = np.array([answer.lower.marginals[:-1], -answer.upper.marginals[:-1]]) * halves
    return middles[:size] + answer.x[:size] / growth, (1 - 1 / growth) / 2, duals


def whole_point(rows: LinearRows, upper: Array) -> Array | None:
    """Return whole numbers from 0 to `upper` that meet the rows, or None if a short search settles nothing."""
    from scipy.optimize import milp

    search = partial(
        milp,
        np.zeros(len(upper)),
        integrality=np.ones(len(upper)),
        bounds=(0, upper),
        constraints=(rows.matrix, rows.low, rows.high),
        options={"node_limit": 10_000, "time_limit": 20},
    )
    answer = _interruptibly(search)
    if answer.status == _INFEASIBLE:
        raise EmptyError
    return None if answer.x is None else np.rint(answer.x)

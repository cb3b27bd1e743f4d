"""A polytope as a unit cube of free variables, from which the others follow linearly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..progress import stage
from .exponentials import log_mass, unit_moments
from .linear_programs import null_space
from .polytope import Polytope

_MANY_ROWS = 200
_SPARSE = 0.05  # With a smaller share of non-zero entries, a sparse product is quicker.


@dataclass(frozen=True, eq=False)
class Basis:
    """``v[pivots] = constant - slopes @ v[drawn]``, with every variable in [0, 1].

    The variables are the unit coordinates, then a slack for each inequality.
    """

    drawn: Array
    pivots: Array
    slopes: Array
    constant: Array
    rates: Array  # These are the rates of the independent exponentials that best resemble the polytope.
    spreads: Array  # These are the standard deviations of those exponentials.

    def typical_point(self) -> Array:
        """Return the variables at the means of those exponentials, with the pivots solved for. It may be outside."""
        variables = unit_moments(self.rates)[0]
        variables[self.pivots] = self.constant - self.slopes @ variables[self.drawn]
        return variables


def with_slacks(polytope: Polytope, unit: Array) -> Array:
    """Append the slacks to columns of unit coordinates."""
    rows, ranged = polytope.rows, ~polytope.equalities
    slacks = (rows.matrix[ranged] @ unit - rows.low[ranged, None]) / (rows.high - rows.low)[ranged, None]
    return np.asarray(np.clip(np.vstack([unit, slacks]), 0, 1))


@lru_cache(maxsize=2)
def bases(polytope: Polytope) -> list[Basis]:
    """Return the basis whose pivots have the most room, and the one that draws only coordinates.

    In a ranking the first draws the gaps between neighbours, which are nearly independent.
    """
    with stage("Finding the directions in which the region has room"):
        is_tall = len(polytope.rows) > max(_MANY_ROWS, 2 * polytope.dimension) and polytope.dimension
        return _bases_by_directions(polytope) if is_tall else _bases_by_rows(polytope)


def _bases_by_rows(polytope: Polytope) -> list[Basis]:
    """The work is cubic in the number of rows."""
    from scipy.sparse import csr_array

    rows, equal = polytope.rows, polytope.equalities
    size = rows.matrix.shape[1]
    matrix = np.hstack([rows.matrix, np.diag(rows.low - rows.high)[:, ~equal]])
    is_sparse = len(rows) > _MANY_ROWS and np.count_nonzero(matrix) < _SPARSE * matrix.size
    factor = csr_array(matrix) if is_sparse else matrix

    def newton(mean: Array, variance: Array) -> tuple[Array, float]:
        gradient = rows.low - matrix @ mean
        hessian = (factor * variance) @ factor.T
        hessian = hessian.toarray() if is_sparse else hessian
        step = np.linalg.solve(hessian + 1e-14 * np.diag(np.diag(hessian)), -gradient)
        return step, float(-gradient @ step)

    rates = _maximum_entropy_rates(lambda multipliers: multipliers @ matrix, rows.low, newton)
    spreads = np.sqrt(unit_moments(rates)[1])
    roomiest = _roomiest_columns(matrix * spreads)
    plain = np.append(_roomiest_columns(rows.matrix[equal] * spreads[:size]), np.arange(size, len(rates)))
    found = []
    for pivots in [roomiest] if np.array_equal(roomiest, plain) else [roomiest, plain]:
        drawn = np.setdiff1d(np.arange(len(rates)), pivots)
        solved = np.linalg.solve(matrix[:, pivots], np.column_stack([matrix[:, drawn], rows.low]))
        found.append(Basis(drawn, pivots, solved[:, :-1], solved[:, -1], rates, spreads))
    return found


def _bases_by_directions(polytope: Polytope) -> list[Basis]:
    """The same from the variables' free directions, with work that is linear in the number of inequalities."""
    rows, equal = polytope.rows, polytope.equalities
    ranges = (rows.high - rows.low)[~equal, None]
    within = null_space(rows.matrix[equal])
    directions = np.vstack([within, rows.matrix[~equal] @ within / ranges])
    start = np.linalg.lstsq(rows.matrix[equal], rows.low[equal])[0]
    point = np.append(start, (rows.matrix[~equal] @ start - rows.low[~equal]) / ranges[:, 0])

    def newton(mean: Array, variance: Array) -> tuple[Array, float]:
        spread = np.sqrt(variance)
        orthonormal = np.linalg.qr(directions / spread[:, None])[0]
        miss = (mean - point) / spread
        miss -= orthonormal @ (orthonormal.T @ miss)
        return miss / spread, float(miss @ miss)

    rates = _maximum_entropy_rates(lambda rates: rates, point, newton)
    spreads = np.sqrt(unit_moments(rates)[1])
    found = []
    for candidates in (len(directions), len(within)):
        drawn = _roomiest_columns((directions / spreads[:, None])[:candidates].T)
        pivots = np.setdiff1d(np.arange(len(rates)), drawn)
        slopes = -np.linalg.solve(directions[drawn].T, directions[pivots].T).T
        found.append(Basis(drawn, pivots, slopes, point[pivots] + slopes @ point[drawn], rates, spreads))
    return found


def _roomiest_columns(matrix: Array) -> Array:
    from scipy.linalg import qr

    orthonormal = qr(matrix.T, mode="economic")[0].T
    return np.asarray(np.sort(qr(orthonormal, mode="r", pivoting=True)[1][: len(matrix)]))


def _maximum_entropy_rates(
    rates_for: Callable[[Array], Array], target: Array, newton: Callable[[Array, Array], tuple[Array, float]]
) -> Array:
    """Return rates whose means meet the equalities, by Newton's method on the dual.

    From the variables' means and variances, `newton` gives a step in the multipliers and its squared decrement.
    """

    def dual(multipliers: Array) -> float:
        return float(log_mass(rates_for(multipliers)).sum() + multipliers @ target)

    multipliers = np.zeros(len(target))
    for _ in range(100):
        step, decrement = newton(*unit_moments(rates_for(multipliers)))
        if decrement < 1e-3:
            break
        current = dual(multipliers)
        for _ in range(50):
            if dual(multipliers + step) < current:
                break
            step /= 2
        multipliers += step
    return rates_for(multipliers)

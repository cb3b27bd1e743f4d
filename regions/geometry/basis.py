"""A polytope as a unit cube of free variables, from which the others follow linearly."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .exponentials import log_mass, unit_moments
from .polytope import Polytope


@dataclass(frozen=True, eq=False)
class Basis:
    """``v[pivots] = constant - slopes @ v[drawn]``, with every variable in [0, 1].

    The variables are the unit coordinates, then a slack for each inequality.
    """

    drawn: Array
    pivots: Array
    slopes: Array
    constant: Array
    rates: Array  # of the independent exponentials that best resemble the polytope
    spreads: Array  # their standard deviations


def with_slacks(polytope: Polytope, unit: Array) -> Array:
    """Append the slacks to columns of unit coordinates."""
    rows, ranged = polytope.rows, ~polytope.equalities
    slacks = (rows.matrix[ranged] @ unit - rows.low[ranged, None]) / (rows.high - rows.low)[ranged, None]
    return np.asarray(np.clip(np.vstack([unit, slacks]), 0, 1))


def bases(polytope: Polytope) -> list[Basis]:
    """Return the basis whose pivots have the most room, and the one that draws only coordinates.

    In a ranking the first draws the gaps between neighbours, which are nearly independent.
    """
    rows, equal = polytope.rows, polytope.equalities
    size = rows.matrix.shape[1]
    matrix = np.hstack([rows.matrix, np.diag(rows.low - rows.high)[:, ~equal]])
    rates = _maximum_entropy_rates(matrix, rows.low)
    spreads = np.sqrt(unit_moments(rates)[1])
    roomiest = _roomiest_columns(matrix * spreads)
    plain = np.append(_roomiest_columns(rows.matrix[equal] * spreads[:size]), np.arange(size, len(rates)))
    found = []
    for pivots in [roomiest] if np.array_equal(roomiest, plain) else [roomiest, plain]:
        drawn = np.setdiff1d(np.arange(len(rates)), pivots)
        solved = np.linalg.solve(matrix[:, pivots], np.column_stack([matrix[:, drawn], rows.low]))
        found.append(Basis(drawn, pivots, solved[:, :-1], solved[:, -1], rates, spreads))
    return found


def _roomiest_columns(matrix: Array) -> Array:
    from scipy.linalg import qr

    orthonormal = qr(matrix.T, mode="economic")[0].T
    return np.asarray(np.sort(qr(orthonormal, mode="r", pivoting=True)[1][: len(matrix)]))


def _maximum_entropy_rates(matrix: Array, target: Array) -> Array:
    """Return rates whose means satisfy ``matrix @ means == target``, by Newton's method on the dual."""

    def dual(multipliers: Array) -> float:
        return float(log_mass(multipliers @ matrix).sum() + multipliers @ target)

    multipliers = np.zeros(len(matrix))
    for _ in range(100):
        mean, variance = unit_moments(multipliers @ matrix)
        gradient = target - matrix @ mean
        hessian = (matrix * variance) @ matrix.T
        step = np.linalg.solve(hessian + 1e-14 * np.diag(np.diag(hessian)), -gradient)
        if -gradient @ step < 1e-3:
            break
        current = dual(multipliers)
        for _ in range(50):
            if dual(multipliers + step) < current:
                break
            step /= 2
        multipliers += step
    return np.asarray(multipliers @ matrix)

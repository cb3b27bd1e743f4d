"""Orthonormal polynomials of a uniform score."""

import numpy as np

from ...regions.arrays import Array

ORDERS = 4


def legendre(scores: Array, orders: int = ORDERS) -> Array:
    """Return the orthonormal polynomials of orders 1, 2, ... along a new first axis."""
    values = np.empty((orders, *scores.shape))
    t = 2 * scores - 1
    square = t * t
    np.multiply(t, 3**0.5, out=values[0])
    if orders > 1:
        np.multiply(square - 1 / 3, 1.5 * 5**0.5, out=values[1])
    if orders > 2:
        np.multiply(t * (2.5 * 7**0.5), square - 0.6, out=values[2])
        np.add(square * (square * (105 / 8) - 90 / 8), 9 / 8, out=values[3])
    return values

"""Orthonormal polynomials of a uniform number."""

import numpy as np

from ...regions.arrays import Array

ORDERS = 4


def legendre(pit: Array, orders: int = ORDERS) -> Array:
    """Return the orthonormal polynomials of orders 1, 2, ... along a new first axis."""
    values = np.empty((orders, *pit.shape), np.float32)  # twice as quick, and its error is 1e-7 of a term
    t = np.subtract(pit, 0.5, dtype=np.float32)
    t *= 2
    np.multiply(t, 3**0.5, out=values[0])
    square = np.square(t)
    if orders > 1:
        np.subtract(square, 1 / 3, out=values[1])
        values[1] *= 1.5 * 5**0.5
    if orders > 2:
        np.subtract(square, 0.6, out=values[2])
        values[2] *= t
        values[2] *= 2.5 * 7**0.5
        np.subtract(square, 6 / 7, out=values[3])
        values[3] *= square
        values[3] *= 105 / 8
        values[3] += 9 / 8
    return values


def legendre_sums(pit: Array) -> Array:
    """Return the sums of `legendre` along the last axis, from those of the powers."""
    t = pit - 0.5
    square = np.square(t)
    first, second, third, fourth = (
        2 * t.sum(axis=-1),
        4 * square.sum(axis=-1),
        8 * np.vecdot(square, t),
        16 * np.vecdot(square, square),
    )
    count = pit.shape[-1]
    return np.array(
        [
            3**0.5 * first,
            5**0.5 * (3 * second - count) / 2,
            7**0.5 * (5 * third - 3 * first) / 2,
            3 * (35 * fourth - 30 * second + 3 * count) / 8,
        ]
    )

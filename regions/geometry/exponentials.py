"""Densities proportional to ``exp(-rate * z)`` on [0, 1]."""

import numpy as np

from ..arrays import Array

_LEAST_RATE = 1e-8  # formulas divide by the rate, and any rate gives exact draws


def nonzero(rate: Array) -> Array:
    return np.where(np.abs(rate) < _LEAST_RATE, _LEAST_RATE, rate)


def log_mass(rate: Array) -> Array:
    """Return the logarithm of the normalising constant."""
    size = np.abs(nonzero(rate))
    return np.asarray(np.log(-np.expm1(-size) / size) + np.maximum(-rate, 0))


def unit_moments(rate: Array) -> tuple[Array, Array]:
    """Return the mean and the variance."""
    size = np.maximum(np.abs(rate), 1e-2)
    odds = np.exp(-size) / -np.expm1(-size)
    gentle = np.abs(rate) < 1e-2
    mean = np.where(gentle, 0.5 - np.abs(rate) / 12, 1 / size - odds)
    return np.where(rate < 0, 1 - mean, mean), 1 / size**2 - odds * (1 + odds)


def centring_rate(widths: Array, span: float) -> float:
    """Return the positive rate at which the means of offsets with these widths add up to the span."""
    rate = 1e-3 / widths.max()
    for _ in range(100):  # the sum of means is convex and falls, so Newton's steps rise to the root
        mean, variance = unit_moments(rate * widths)
        step = (widths @ mean - span) / (widths**2 @ variance)
        if step < 1e-6 * rate:
            break
        rate += step
    return float(rate)

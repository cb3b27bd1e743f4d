"""Densities proportional to ``exp(-rate * z)`` on [0, 1]."""

import numpy as np

from ..arrays import Array

_LEAST_RATE = 1e-8  # formulas divide by the rate, and any rate gives exact draws
_FLATTEST = 1e-3  # a rate, over a span of 1, that is as good as none
_NEAR_ENOUGH = 0.3  # standard deviations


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


def centring_rates(widths: Array) -> Array:
    """Return for each column of widths a rate at which the means add up to about 1.

    Near enough is a fraction of the sum's standard deviation. The sum's reciprocal is almost linear in the rate,
    so Newton's method on it needs few steps.
    """
    rates = np.full(widths.shape[1], _FLATTEST)
    waiting = np.arange(len(rates))
    means, variances = widths.sum(axis=0) / 2, (widths**2).sum(axis=0) / 12
    for _ in range(50):
        rates[waiting] = np.maximum(rates[waiting] + (means - 1) * means / variances, _FLATTEST)
        waiting = waiting[(means - 1) ** 2 > _NEAR_ENOUGH**2 * variances]
        if not len(waiting):
            break
        chosen = widths.take(waiting, axis=1)
        mean, variance = unit_moments(rates[waiting] * chosen)
        means, variances = (chosen * mean).sum(axis=0), (chosen**2 * variance).sum(axis=0)
    return rates


def rough_rate(widths: Array) -> float:
    """Return the rate that `centring_rates` finds for one column, with the moments summed in few calls of NumPy."""
    widths = widths[widths > _LEAST_RATE]  # a thinner offset adds nothing to the sum
    count, all_widths = len(widths), float(widths.sum())
    rate, mean, variance = _FLATTEST, all_widths / 2, float(widths @ widths) / 12
    for _ in range(50):
        rate = max(rate + (mean - 1) * mean / variance, _FLATTEST)
        if (mean - 1) ** 2 <= _NEAR_ENOUGH**2 * variance:
            break
        ratios = widths / -np.expm1(-rate * widths)
        mean = count / rate + all_widths - float(ratios.sum())
        variance = count / rate**2 - float(ratios @ (ratios - widths))
    return rate

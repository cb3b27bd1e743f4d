"""Marginal CDFs of a box with many coordinates, by Fourier inversion.

Independent coordinates with densities proportional to ``exp(-t y)`` are uniform once their sum is fixed,
whatever t. So the density of one is ``exp(-t y) f(span - y)``, with f the density of the others' sum. The t
that centres the sum on the span puts that argument in the bulk of f, where a Fourier series keeps its digits.
"""

import numpy as np

from ..arrays import Array
from .exponentials import centring_rate, unit_moments
from .volumes import Curve, TooCostlyError

_TAIL = 40.0  # a log-concave law has under exp(-39) of its mass beyond this many standard deviations
_ERROR = 1e-11


def fourier_curves(widths: Array, copies: Array) -> list[Curve]:
    """Return the CDF of ``y / width`` for each distinct width, when the offsets sum to 1."""
    every = np.repeat(widths, copies)
    rate = centring_rate(every, 1.0)
    spread = np.sqrt(every**2 @ unit_moments(rate * every)[1])
    reach = np.minimum(widths, 1.5 * _TAIL / rate)
    period = min(every.sum() - 1, _TAIL * spread + reach.max())
    terms = 32
    while True:
        frequencies = 2 * np.pi / period * np.arange(terms)
        exponents = np.outer(widths, rate - 1j * frequencies)
        transforms = np.expm1(-exponents) / exponents
        transforms /= transforms[:, :1].copy()
        others = np.prod(transforms ** copies[:, None], axis=0) / transforms
        if np.abs(others[:, terms // 2 :]).sum(axis=1).max() < _ERROR:
            break
        terms *= 2
        if terms > 2**14 or terms * len(widths) > 2**21:
            raise TooCostlyError
    series = others * np.exp(-1j * frequencies)
    series[:, 0] /= 2
    return [_integrate(series[i], frequencies, rate, widths[i], reach[i]) for i in range(len(widths))]


def _integrate(series: Array, frequencies: Array, rate: float, width: float, reach: float) -> Curve:
    from scipy.interpolate import PPoly, make_interp_spline

    needed = np.flatnonzero(np.abs(series) > _ERROR / len(series))[-1] + 1
    for pieces in 2 ** np.arange(4, 12):
        y = np.linspace(0, reach, 2 * pieces + 1)
        density = np.exp(-rate * y) * (np.exp(1j * np.outer(y, frequencies[:needed])) @ series[:needed]).real
        spline = make_interp_spline(y[::2] / width, density[::2], k=7)
        if np.abs(spline(y[1::2] / width) - density[1::2]).mean() < 10 * _ERROR * density.mean():
            integral = PPoly.from_spline(spline).antiderivative()
            coefficients, knots = integral.c[:, 7:-7] / integral(reach / width), integral.x[7:-7]
            # A last, constant piece stands for the negligible tail.
            curve: Curve = PPoly(np.column_stack([coefficients, np.arange(9) == 8]), np.append(knots, 2.0))
            return curve
    raise TooCostlyError

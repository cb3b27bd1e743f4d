"""Marginal CDFs of a box with many coordinates, and densities of sums, by Fourier inversion.

Independent coordinates with densities proportional to ``exp(-t y)`` are uniform once their sum is fixed,
whatever t. So the density of one is ``exp(-t y) f(span - y)``, with f the density of the others' sum. The t
that centres the sum on the span puts that argument in the bulk of f, where a Fourier series keeps its digits.
"""

from functools import cache

import numpy as np

from ..arrays import Array
from .curves import Curve, horner
from .exponentials import centring_rate, unit_moments
from .volumes import TooCostlyError

_TAIL = 40.0  # a log-concave law has under exp(-39) of its mass beyond this many standard deviations
_ERROR = 1e-11
_MOST_TERMS, _MOST_VALUES = 1 << 14, 1 << 21  # of one series, and of them all

_DEGREE = 10  # of each piece of a density
_NODES = (1 - np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2  # Chebyshev's, on [0, 1]

_DENSITY_POINTS, _DENSITY_REACH = 1 << 18, 20.0  # a sum's density is tabulated this many deviations each way
_DENSITY_FLOOR = 1e-13  # of its peak, below which it is rounding error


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
        transforms = _transforms(widths, rate, frequencies)
        others = np.prod(transforms ** copies[:, None], axis=0) / transforms
        if np.abs(others[:, terms // 2 :]).sum(axis=1).max() < _ERROR:
            break
        terms *= 2
        if terms > _MOST_TERMS or terms * len(widths) > _MOST_VALUES:
            raise TooCostlyError
    series = others * np.exp(-1j * frequencies)
    series[:, 0] /= 2
    return [_integrate(series[i], frequencies, rate, widths[i], reach[i]) for i in range(len(widths))]


def _transforms(widths: Array, rate: float, frequencies: Array) -> Array:
    """Return each tilted offset's characteristic function, at frequencies that start from 0."""
    exponents = np.outer(widths, rate - 1j * frequencies)
    transforms = np.expm1(-exponents) / exponents
    return np.asarray(transforms / transforms[:, :1])


@cache
def _chebyshev_maps() -> tuple[Array, Array]:
    """Return the maps from values at the nodes to Chebyshev coefficients, and from those to falling powers."""
    from numpy.polynomial import Chebyshev, Polynomial, chebyshev

    powers = np.zeros((_DEGREE + 1, _DEGREE + 1))
    for k in range(_DEGREE + 1):
        powers[: k + 1, k] = Chebyshev.basis(k, domain=[0, 1]).convert(kind=Polynomial).coef
    return np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE)), powers[::-1]


def _integrate(series: Array, frequencies: Array, rate: float, width: float, reach: float) -> Curve:
    """Return the CDF of a density that is `series` times the tilt, from polynomials on equal pieces."""
    needed = np.flatnonzero(np.abs(series) > _ERROR / len(series))[-1] + 1
    exponents = 1j * frequencies[:needed] - rate
    to_chebyshev, to_powers = _chebyshev_maps()
    for pieces in 2 ** np.arange(2, 12):
        starts, length = np.arange(pieces) * reach / pieces, reach / pieces
        density = (
            np.exp(np.outer(length * _NODES, exponents)) * series[:needed] @ np.exp(np.outer(exponents, starts))
        ).real
        chebyshev = to_chebyshev @ density
        if np.abs(chebyshev[-2:]).sum() < _ERROR * chebyshev[0].sum():
            powers = np.arange(_DEGREE + 1, -1, -1)[:, None]
            integrals = np.vstack([to_powers @ chebyshev / powers[:-1], np.zeros(pieces)])
            masses = horner(integrals, np.ones(1))
            integrals[-1] = np.cumsum(masses) - masses
            coefficients = integrals / masses.sum() / (length / width) ** powers
            # A last, constant piece stands for the negligible tail.
            return Curve(np.append(starts / width, [reach / width, 1]), np.hstack([coefficients, powers == 0]))
    raise TooCostlyError


def sum_density(widths: Array, rate: float) -> tuple[float, float, Array]:
    """Return a start, a spacing, and from there the density of a sum of tilted offsets, up to a factor.

    No offset may hold over a sixteenth of the variance. Then the series is short, and the tails end within reach.
    """
    distinct, copies = np.unique(widths, return_counts=True)
    means, variances = unit_moments(rate * widths)
    period = 2 * _DENSITY_REACH * np.sqrt(widths**2 @ variances)
    start = widths @ means - period / 2
    terms = 128
    while True:
        frequencies = 2 * np.pi / period * np.arange(terms)
        series = np.prod(_transforms(distinct, rate, frequencies) ** copies[:, None], axis=0)
        if np.abs(series[terms // 2 :]).sum() < _DENSITY_FLOOR:
            break
        terms *= 2
    density = np.fft.irfft(np.conj(series) * np.exp(1j * frequencies * start), _DENSITY_POINTS)
    # Rounding error sets a floor, and the stretch around the peak that is above it is kept.
    peak, faint = density.argmax(), np.flatnonzero(density < _DENSITY_FLOOR * density.max())
    first, last = faint[faint < peak].max(initial=-1) + 1, faint[faint > peak].min(initial=len(density))
    spacing = period / _DENSITY_POINTS
    return start + first * spacing, spacing, density[first:last]

"""Counting the points that bounds and a total leave, by convolution.

Independent offsets with probabilities proportional to ``exp(-t * weight * y)`` are uniform once their weighted sum
is fixed, whatever t. The t that centres that sum on the span makes the wanted terms the largest of the convolution,
so a Fourier transform keeps their digits.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry.exponentials import unit_moments
from .grid import Grid

_TAIL = 40.0  # standard deviations, beyond which a sum's probabilities are lost in rounding
_LONGEST, _MOST_VALUES = 1 << 21, 1 << 23  # of one transform, and of them all
_NOISE = 1e-14  # of a transform, relative to its largest term
_LEAST_SIGNAL = 1e-3  # with steps that seldom add up to the total, too few digits would be left
LARGEST_COUNT = 1e300


class Tilt(NamedTuple):
    rates: Array  # for each offset
    masses: Array  # the sum of ``exp(-rate * y)`` over each offset's values
    spread: float  # the standard deviation of the weighted sum
    log_scale: float  # the number of points, over the probability that the sum is the span


class Counts(NamedTuple):
    points: float
    probabilities: list[Array]  # of each offset's values


def centring_tilt(grid: Grid) -> Tilt:
    """Return the tilt under which the weighted sum has the span as its mean, or as good as none."""
    values, weights = grid.widths + 1, grid.weights
    rate = 1e-6 / (weights * values).max()
    for _ in range(200):  # the mean is convex and falls, so Newton's steps rise to the root
        # An exponential cut off at `values` is the offset plus an independent fraction.
        (mean, variance), (part_mean, part_variance) = (
            unit_moments(rate * weights * values),
            unit_moments(rate * weights),
        )
        excess = weights @ (values * mean - part_mean) - grid.span
        spread = math.sqrt(weights**2 @ np.maximum(values**2 * variance - part_variance, 0))
        if excess <= 1e-3 * spread:
            break
        rate += excess / spread**2
    rates = rate * weights
    masses = np.expm1(-rates * values) / np.expm1(-rates)
    return Tilt(rates, masses, spread, float(np.log(masses).sum() + rate * grid.span))


def count_points(grid: Grid) -> Counts | None:
    """Return the number of points and the marginals, or None if that costs too much. Rows are ignored."""
    if not grid.size:
        return Counts(1.0, [])
    tilt = centring_tilt(grid)
    kinds = list(zip(grid.weights.astype(int).tolist(), grid.widths.astype(int).tolist(), strict=True))
    copies, rates = Counter(kinds), dict(zip(kinds, tilt.rates, strict=True))
    reach = min(grid.weights @ grid.widths, grid.span + _TAIL * (tilt.spread + grid.weights.max()))
    length = 1 << int(reach).bit_length()
    if length > _LONGEST or length * len(copies) > _MOST_VALUES:
        return None
    tilted, transforms = [], []
    for weight, width in copies:
        shape = np.exp(-rates[weight, width] * np.arange(width + 1))
        spaced = np.zeros(length)
        spaced[: weight * width + 1 : weight] = shape / shape.sum()
        tilted.append(shape / shape.sum())
        transforms.append(np.fft.rfft(spaced))
    # Products from both ends give the transform of all the others with no division, as a transform may be 0.
    powers = [transform**count for transform, count in zip(transforms, copies.values(), strict=True)]
    before = np.cumprod([np.ones_like(powers[0]), *powers[:-1]], axis=0)
    after = np.cumprod([np.ones_like(powers[0]), *powers[:0:-1]], axis=0)[::-1]
    probabilities = {}
    for k, ((weight, width), count) in enumerate(copies.items()):
        others = np.fft.irfft(before[k] * after[k] * transforms[k] ** (count - 1), length)
        others[others < _NOISE * others.max()] = 0
        joint = tilted[k] * others[grid.span - weight * np.arange(width + 1)]
        chance = joint.sum()
        if chance < _LEAST_SIGNAL * others.max() * tilted[k][0]:
            return None
        probabilities[weight, width] = joint / chance
    points = _capped_exp(tilt.log_scale + math.log(chance))
    return Counts(round(points) if points < 1e9 else points * (1 - 1e-9), [probabilities[kind] for kind in kinds])


def least_points(grid: Grid) -> float:
    """Return a lower bound on the number of points, with no convolution. Rows are ignored."""
    if (grid.weights != 1).any():
        return 1.0
    # A log-concave law gives its mean at least 1 / e of its mode's probability, which is at least 1 / sqrt(1 + 12 v).
    tilt = centring_tilt(grid)
    return max(_capped_exp(tilt.log_scale - 1.1 - math.log1p(12 * tilt.spread**2) / 2), 1.0)


def _capped_exp(value: float) -> float:
    return math.exp(min(value, math.log(LARGEST_COUNT)))

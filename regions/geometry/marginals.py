"""Exact marginal and conditional distributions of a box."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..arrays import Array
from .box import SumBox
from .fourier import fourier_curves
from .volumes import Curve, TooCostlyError, volume_curve

FEW_COORDINATES = 10  # inclusion-exclusion has up to 2**n terms


@dataclass(frozen=True)
class _Reversed:
    curve: Curve

    def __call__(self, share: Array) -> Array:
        return 1 - self.curve(1 - share)


@dataclass(frozen=True, eq=False)
class Marginals:
    box: SumBox
    curves: list[Curve]  # for each free coordinate, the CDF of offset / width

    def scores(self, offsets: Array) -> Array:
        """Return each free coordinate's CDF at each point: uniform on [0, 1] for a right sampler."""
        scores = np.empty_like(offsets)
        for row, (curve, width) in enumerate(zip(self.curves, self.box.widths, strict=True)):
            scores[row] = curve(offsets[row] / width)
        return np.clip(scores if self.box.sign > 0 else 1 - scores, 0, 1)

    def cdf(self, index: int, x: Array) -> Array:
        box = self.box
        if index not in box.free:
            return np.asarray(x >= box.lower[index], float)
        row = int(np.searchsorted(box.free, index))
        share = self.curves[row](np.clip(box.sign * (x - box.origin[row]) / box.widths[row], 0, 1))
        return np.asarray(np.clip(share if box.sign > 0 else 1 - share, 0, 1))

    def quantiles(self, index: int, levels: Array) -> Array:
        low, high = (np.full(len(levels), bound[index]) for bound in (self.box.lower, self.box.upper))
        for _ in range(40):
            middle = (low + high) / 2
            short = self.cdf(index, middle) < levels
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(levels <= 0, low, np.where(levels >= 1, self.box.upper[index], high))


def exact_marginals(box: SumBox) -> Marginals | None:
    """Return marginals good to 1e-9, or None where neither method can afford that."""
    copies = Counter(box.exact_widths)
    methods = [_by_volumes] if len(box.free) <= FEW_COORDINATES else [_by_fourier, _by_volumes]
    for method in methods:
        with suppress(TooCostlyError):
            curves = dict(zip(copies, method(copies, box.exact_span), strict=True))
            return Marginals(box, [curves[width] for width in box.exact_widths])
    return None


def _by_volumes(copies: Counter[Fraction], span: Fraction) -> list[Curve]:
    # An offset is at most y when the others sum to at least span - y.
    return [
        _Reversed(volume_curve(list((copies - Counter([width])).elements()), span - width, span, 10**7 // len(copies)))
        for width in copies
    ]


def _by_fourier(copies: Counter[Fraction], span: Fraction) -> list[Curve]:
    return fourier_curves(np.array([width / span for width in copies], float), np.array(list(copies.values())))


class Rosenblatt:
    """The map, by conditional CDFs, that takes the uniform law on a box to that on a unit cube.

    The widest coordinate goes first. What remains is then always thinner, so differences of volumes
    do not cancel.
    """

    def __init__(self, box: SumBox) -> None:
        self.order = np.argsort(-box.widths, kind="stable")
        self.widths = box.widths[self.order]
        widths = [box.exact_widths[i] for i in self.order]
        reaches = [min(sum(widths[k:], Fraction(0)), box.exact_span) for k in range(1, len(widths))]
        self.volumes = [volume_curve(widths[k:], Fraction(0), reach) for k, reach in enumerate(reaches, 1)]
        self.reaches = [float(reach) for reach in reaches]

    def __call__(self, offsets: Array) -> Array:
        cube = np.empty((len(self.volumes), offsets.shape[1]))
        rest = offsets[self.order[-1]]
        for k in reversed(range(len(cube))):
            shared = rest + offsets[self.order[k]]
            sums = np.stack([shared, rest, shared - self.widths[k]])
            most, here, least = self.volumes[k](np.clip(sums / self.reaches[k], 0, 1))
            cube[k] = (most - here) / np.maximum(most - least, 1e-300)
            rest = shared
        return np.clip(cube, 0, 1, out=cube)

"""Exact marginal and conditional distributions of a box."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache, partial

import numpy as np

from ..arrays import Array
from .box import SumBox
from .curves import Curve
from .fourier import fourier_curves
from .tables import CubicTable
from .volumes import TooCostlyError, volume_curve

FEW_COORDINATES = 10  # inclusion-exclusion has up to 2**n terms

_TABLE_ERROR = 2e-10
_TAIL_ERROR, _LEAST_TAIL = 1e-4, 1e-9  # the relative error of a tail probability, and the least that it holds for
_VOLUME_WORK = 10**7  # multiplications of integers, for all coordinates together
_REMEMBERED = 2  # shapes of boxes: the levels of a sweep often differ only in scale


class Marginals:
    """The distribution of each coordinate of a box. Those of equal width share one curve."""

    def __init__(self, box: SumBox, curves: list[Curve], which: Array) -> None:
        self.box = box
        self.curves = curves  # the CDFs of offset / width
        self.which = which  # the curve of each free coordinate

    @cached_property
    def means(self) -> Array:
        """The mean of each free coordinate."""
        shares = np.array([curve.mean for curve in self.curves])[self.which]
        return np.asarray(self.box.origin + self.box.sign * self.box.widths * shares)

    @cached_property
    def _table(self) -> CubicTable:
        widths = np.empty(len(self.curves))
        widths[self.which] = self.box.widths
        return CubicTable(self.curves, widths, _score_tolerance)

    def scores(self, offsets: Array) -> Array:
        """Return each free coordinate's CDF at each point: uniform on [0, 1] for a right sampler."""
        if not offsets.size:
            return np.empty(offsets.shape)
        scores = self._table(self.which, offsets)
        if self.box.sign < 0:
            np.subtract(1, scores, out=scores)
        return np.clip(scores, 0, 1, out=scores)

    def cdf(self, index: int, x: Array) -> Array:
        box = self.box
        if index not in box.free:
            return np.asarray(x >= box.lower[index], float)
        row = int(np.searchsorted(box.free, index))
        share = self.curves[self.which[row]](np.clip(box.sign * (x - box.origin[row]) / box.widths[row], 0, 1))
        return np.asarray(np.clip(share if box.sign > 0 else 1 - share, 0, 1))

    def quantiles(self, index: int, levels: Array) -> Array:
        box, levels = self.box, np.asarray(levels, float)
        low, high = box.lower[index], box.upper[index]
        if index not in box.free:
            return np.full(len(levels), low)
        row = int(np.searchsorted(box.free, index))
        shares = _inverse(self.curves[self.which[row]], (levels if box.sign > 0 else 1 - levels).tobytes())
        values = np.clip(box.origin[row] + box.sign * box.widths[row] * shares, low, high)
        return np.asarray(np.where(levels <= 0, low, np.where(levels >= 1, high, values)))


@lru_cache(maxsize=64)
def _inverse(curve: Curve, levels: bytes) -> Array:
    return curve.inverse(np.frombuffer(levels))


def _score_tolerance(values: Array) -> Array:
    tails = np.maximum(np.minimum(values, 1 - values), _LEAST_TAIL)
    return np.asarray(np.minimum(_TAIL_ERROR * tails, _TABLE_ERROR))


def exact_marginals(box: SumBox) -> Marginals | None:
    """Return marginals good to 1e-9, or None where neither method can afford that."""
    copies = Counter(box.exact_widths)
    places = {width: place for place, width in enumerate(copies)}
    which = np.array([places[width] for width in box.exact_widths], np.intp)
    curves = _curves(tuple((width / box.exact_span, count) for width, count in copies.items()))
    return None if curves is None else Marginals(box, curves, which)


@lru_cache(maxsize=_REMEMBERED)
def _curves(shape: tuple[tuple[Fraction, int], ...]) -> list[Curve] | None:
    """`shape` has each width as a share of the span, and its copies."""
    copies = Counter(dict(shape))
    for method in [_by_volumes] if copies.total() <= FEW_COORDINATES else [_by_fourier, _by_volumes]:
        with suppress(TooCostlyError):
            return method(copies, Fraction(1))
    return None


def _by_volumes(copies: Counter[Fraction], span: Fraction) -> list[Curve]:
    # An offset is at most y when the others sum to at least span - y.
    return [
        volume_curve(list((copies - Counter([width])).elements()), span, span - width, _VOLUME_WORK // len(copies))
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
        self.widths, self.span = box.widths[self.order] / box.span, box.span
        self.volumes = _volume_tables(tuple(box.exact_widths[i] / box.exact_span for i in self.order))

    def __call__(self, offsets: Array) -> Array:
        cube, offsets = np.empty((len(self.volumes), offsets.shape[1])), offsets / self.span
        rest = offsets[self.order[-1]] if len(cube) else offsets
        for k in reversed(range(len(cube))):
            shared = rest + offsets[self.order[k]]
            sums = [shared, rest] if self.widths[k] >= 1 else [shared, rest, shared - self.widths[k]]
            most, here, *least = self.volumes[k](np.zeros(len(sums), np.intp), np.stack(sums))
            np.subtract(most, here, out=cube[k])
            cube[k] /= np.maximum(most - least[0] if least else most, 1e-300)
            rest = shared
        return np.clip(cube, 0, 1, out=cube)


@lru_cache(maxsize=_REMEMBERED)
def _volume_tables(widths: tuple[Fraction, ...]) -> list[CubicTable]:
    """The widths are shares of the span."""
    tables = []
    for k in range(1, len(widths)):
        reach = min(sum(widths[k:]), Fraction(1))
        curve = volume_curve(list(widths[k:]), Fraction(0), Fraction(reach))
        tolerance = partial(_volume_tolerance, levels_off=reach == sum(widths[k:]))
        tables.append(CubicTable([curve], np.array([float(reach)]), tolerance))
    return tables


def _volume_tolerance(values: Array, levels_off: bool) -> Array:
    """Differences of volumes are divided by one another, so their errors must be relative."""
    return np.asarray(_TABLE_ERROR / 2 * (np.minimum(values, 1.001 - values) if levels_off else values))

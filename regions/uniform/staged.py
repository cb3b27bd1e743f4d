"""Exact uniform draws from a box with many coordinates, at a cost that is linear in their number.

A stage draws the thinner offsets independently, with densities proportional to ``exp(-t y)``, and accepts them in
proportion to ``exp(-t z) V(z)``. Here z is what they leave of the span, and V(z) is the volume in which the remaining
offsets can share z. As in `tilted`, that is exact for every t. The remaining offsets hold at least a third of the
variance, so over half of the candidates are accepted, and the next stage goes on with them.

V is log-concave, so the t that is the slope of log V at some z makes that z the peak. Each draw takes its own t, from
the z that is typical of what it has left.
"""

import numpy as np

from ..arrays import Array
from ..geometry.box import SumBox
from ..geometry.exponentials import nonzero, unit_moments
from ..geometry.fourier import sum_density
from .tilted import TiltedBox, draw_columns

_KEPT_SHARE = 3  # a stage leaves one in this many offsets to the next
_LEAST_EFFECTIVE = 16  # offsets of equal variance whose sum is smooth enough for a short Fourier series
_LEAST_STAGED = 56  # effective offsets, below which plain tilted rejection is quicker
_BLOCK_VALUES = 1 << 19


class _Rest:
    """The sum of the offsets that a stage leaves: its moments and its log density, under the box's own tilt."""

    def __init__(self, widths: Array, rate: float) -> None:
        self.size = len(widths)
        self.mean, self.variance = _sum_moments(widths, rate)
        self.start, self.spacing, density = sum_density(widths, rate)
        self.logs = np.log(density)

    def _cells(self, sums: Array) -> tuple[Array, Array]:
        places = (sums - self.start) / self.spacing
        cells = np.clip(places, 0, len(self.logs) - 2).astype(np.intp)
        return cells, places - cells

    def log_density(self, sums: Array) -> Array:
        cells, fractions = self._cells(sums)
        logs = self.logs[cells] + fractions * (self.logs[cells + 1] - self.logs[cells])
        return np.where((fractions >= 0) & (fractions <= 1), logs, -np.inf)

    def tangent(self, sums: Array) -> tuple[Array, Array, Array]:
        """Return a point near each sum, with the log density's value and slope there."""
        cells = self._cells(sums)[0]
        slopes = (self.logs[cells + 1] - self.logs[cells]) / self.spacing
        return self.start + self.spacing * cells, self.logs[cells], slopes


def _sum_moments(widths: Array, rate: float) -> tuple[float, float]:
    means, variances = unit_moments(rate * widths)
    return float(widths @ means), float(widths**2 @ variances)


class StagedBox:
    def __init__(self, box: SumBox, rate: float, sizes: list[int]) -> None:
        self.box, self.rate = box, rate * box.span
        self.block = max(_BLOCK_VALUES // len(box.free), 128)
        order = np.argsort(box.widths, kind="stable")
        self.widths, self.ranks = box.widths[order] / box.span, np.argsort(order)
        self.rests = [_Rest(self.widths[-size:], self.rate) for size in sizes]
        self.mean, self.variance = _sum_moments(self.widths, self.rate)

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        """Return `count` points, as columns."""
        rows, left = np.empty((count, len(self.widths))), np.ones(count)
        done, mean, variance = 0, self.mean, self.variance
        for rest in self.rests:
            drawn = np.s_[done : len(self.widths) - rest.size]
            typical = rest.mean + (left - mean) * rest.variance / variance
            left = self._stage(self.widths[drawn], rest, typical, left, rows[:, drawn], rng)
            done, mean, variance = drawn.stop, rest.mean, rest.variance
        rows[:, done:] = self._finish(self.widths[done:, None], left, rng).T
        offsets = rows.T[self.ranks]
        offsets *= self.box.span
        return self.box.points(offsets)

    def _stage(
        self, widths: Array, rest: _Rest, typical: Array, spans: Array, out: Array, rng: np.random.Generator
    ) -> Array:
        """Put offsets with these widths in the rows of `out`, and return what each row leaves of its span."""
        peaks, heights, slopes = rest.tangent(typical)
        rates = nonzero(self.rate + slopes)
        distinct = widths[:1] if widths[0] == widths[-1] else widths
        left, waiting = np.empty(len(spans)), np.arange(len(spans))
        while len(waiting):
            rate = rates[waiting, None]
            logs = rng.random((len(waiting), len(widths)))
            logs *= np.expm1(-rate * distinct)
            np.log1p(logs, out=logs)
            sums = spans[waiting] + logs.sum(axis=1) / rate[:, 0]
            tangent = heights[waiting] + slopes[waiting] * (sums - peaks[waiting])
            kept = rng.standard_exponential(len(waiting)) > tangent - rest.log_density(sums)
            out[waiting[kept]], left[waiting[kept]] = logs[kept] * (-1 / rate[kept]), sums[kept]
            waiting = waiting[~kept]
        return left

    def _finish(self, widths: Array, spans: Array, rng: np.random.Generator) -> Array:
        """Return the widest offsets, by plain tilted rejection. A negative tilt counts from the other corner."""
        rates = nonzero(self.rate + self.rests[-1].tangent(spans)[2])
        mirrored = rates < 0
        spans = np.where(mirrored, widths.sum() - spans, spans)
        offsets = draw_columns(np.repeat(widths, len(spans), axis=1), spans, np.abs(rates), rng)
        return np.where(mirrored, widths - offsets, offsets)


def box_proposal(box: SumBox) -> TiltedBox | StagedBox:
    """Return the quicker way to draw from a box."""
    tilted = TiltedBox(box)
    if tilted.size < _LEAST_STAGED or tilted.loose:
        return tilted
    widths = np.sort(box.widths)[::-1] / box.span
    variances = widths**2 * unit_moments(tilted.rate * box.span * widths)[1]
    effective = np.cumsum(variances) / variances[0]  # of the widest few
    if effective[-1] < _LEAST_STAGED:
        return tilted
    fewest = int(np.searchsorted(effective, _LEAST_EFFECTIVE)) + 1
    sizes = [max(tilted.size // _KEPT_SHARE, fewest)]
    while sizes[-1] > 1.5 * fewest:
        sizes.append(max(sizes[-1] // _KEPT_SHARE, fewest))
    return StagedBox(box, tilted.rate, sizes)

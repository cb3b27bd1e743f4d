"""Exact uniform draws from a box, by tilted rejection.

All offsets but the two widest are drawn independently, with densities proportional to ``exp(-t y)``. Their
joint density is then proportional to ``exp(t z)``, where z is what they leave of the span. The uniform law
gives them a density proportional to ``room(z)``, the length of the segment on which the last two can share
z. So accepting with probability proportional to ``exp(-t z) room(z)`` is exact for every t, and the t that
centres the sum accepts about ``1 / sqrt(n)`` of the candidates however tight the bounds are.
"""

import math

import numpy as np

from ..arrays import Array
from ..geometry.box import SumBox
from ..geometry.exponentials import centring_rate, rough_rate

BLOCK_VALUES = 1 << 16  # arrays of this many doubles stay in cache
_LOOSE, _LOOSE_WHEN_FEW, _FEW_OFFSETS = 0.5, 0.2, 8  # where the two methods take about as long


def block_size(n: int) -> int:
    """Return how many candidates to make at once: enough to hide Python's overhead, and few enough for the cache."""
    return max(BLOCK_VALUES // max(n, 4), 128)


def flat_dirichlet(n: int, count: int, rng: np.random.Generator, total: float = 1.0) -> Array:
    """Return `count` columns that are uniform on the simplex."""
    columns = rng.standard_exponential((n, count))
    columns *= total / columns.sum(axis=0)
    return columns


def _pair_density(left: Array | float, second: Array | float, widest: Array | float, rate: Array | float) -> Array:
    """Return ``exp(-t z) room(z)`` for the two widest offsets; not positive where they cannot share z."""
    room = np.minimum(np.minimum(left, second), second + widest - left)
    return np.asarray(room * np.exp(-rate * np.abs(left)))


class TiltedBox:
    def __init__(self, box: SumBox) -> None:
        self.box = box
        self.size = size = len(box.free)
        self.block = block_size(size)
        if not size:
            return
        # Where the upper bounds seldom bite, the plain simplex wastes less.
        broken_bounds = np.sum((1 - box.widths / box.span) ** (size - 1))  # on average, by a point of the simplex
        self.loose = broken_bounds < (_LOOSE_WHEN_FEW if size < _FEW_OFFSETS else _LOOSE)
        order = np.argsort(box.widths, kind="stable")
        self.drawn, (self.second, self.widest) = np.sort(order[:-2]), order[-2:]
        self.rate = centring_rate(box.widths, box.span)
        self.shrink = np.expm1(-self.rate * box.widths[self.drawn])[:, None]
        # The density is log-concave, so its peak over the values that z can take is the nearest to its mode.
        mode = min(box.widths[self.second], 1 / self.rate)
        self.peak = self._density(np.clip(mode, box.span - box.widths[self.drawn].sum(), box.span))

    def _density(self, left: Array) -> Array:
        second, widest = self.box.widths[[self.second, self.widest]]
        return _pair_density(left, second, widest, self.rate)

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        """Return the points accepted among `count` candidates, as columns."""
        box = self.box
        if not self.size:
            return box.points(np.empty((0, count)))
        if self.loose:
            offsets = flat_dirichlet(self.size, count, rng, box.span)
            if (box.widths < box.span).any():
                offsets = offsets.compress((offsets <= box.widths[:, None]).all(axis=0), axis=1)
            return box.points(offsets)
        logs = rng.random((self.size - 2, count))
        logs *= self.shrink
        np.log1p(logs, out=logs)
        left = box.span + logs.sum(axis=0) / self.rate
        kept = np.flatnonzero(rng.random(count) * self.peak < self._density(left))
        offsets = np.empty((self.size, len(kept)))
        offsets[self.drawn] = logs.take(kept, axis=1) * (-1 / self.rate)
        left = left[kept]
        least = np.maximum(left - box.widths[self.widest], 0)
        most = np.minimum(left, box.widths[self.second])
        offsets[self.second] = least + (most - least) * rng.random(len(kept))
        offsets[self.widest] = left - offsets[self.second]
        return box.points(offsets)


def draw_columns(widths: Array, spans: Array, rates: Array, rng: np.random.Generator) -> Array:
    """Return one draw for each column of rising widths, with its own span and its own positive rate."""
    second, widest = widths[-2:]
    mode = np.clip(np.minimum(second, 1 / rates), spans - widths[:-2].sum(axis=0), spans)
    peak = _pair_density(mode, second, widest, rates)
    shrink = np.expm1(-rates * widths[:-2])
    offsets = np.empty(widths.shape)
    waiting = np.arange(len(rates))
    while len(waiting):
        rate = rates[waiting]
        logs = np.log1p(rng.random((len(shrink), len(waiting))) * shrink.take(waiting, axis=1))
        left = spans[waiting] + logs.sum(axis=0) / rate
        kept = rng.random(len(waiting)) * peak[waiting] < _pair_density(left, second[waiting], widest[waiting], rate)
        offsets[:-2, waiting[kept]] = logs.compress(kept, axis=1) / -rate[kept]
        waiting = waiting[~kept]
    left = spans - offsets[:-2].sum(axis=0)
    least, most = np.maximum(left - widest, 0), np.minimum(left, second)
    offsets[-2] = least + (most - least) * rng.random(len(left))
    offsets[-1] = left - offsets[-2]
    return offsets


def draw_one(widths: Array, rng: np.random.Generator) -> Array:
    """Return one draw of offsets that sum to 1, quickly. The widths are at most 1, and they sum to at least 2."""
    order = widths.argsort()
    rising = widths[order]
    drawn, (second, widest) = rising[:-2], rising[-2:].tolist()
    rate = rough_rate(rising)
    mode = min(max(min(second, 1 / rate), 1 - drawn.sum()), 1.0)
    peak, shrink = _pair_density(mode, second, widest, rate), np.expm1(-rate * drawn)
    candidates = 4 + 2 * math.isqrt(len(widths))  # enough that one round nearly always accepts one
    while True:
        uniforms = rng.random((candidates, len(widths)))
        logs = np.log1p(uniforms[:, :-2] * shrink)
        lefts = 1 + logs.sum(axis=1) / rate
        accepted = uniforms[:, -2] * peak < _pair_density(lefts, second, widest, rate)
        if accepted[first := accepted.argmax()]:
            break
    left = lefts[first]
    least, most = max(left - widest, 0.0), min(left, second)
    offsets = np.empty(len(widths))
    offsets[order[:-2]] = logs[first] / -rate
    offsets[order[-2]] = share = least + (most - least) * uniforms[first, -1]
    offsets[order[-1]] = left - share
    return offsets

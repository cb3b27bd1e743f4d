"""Deliberately faulty samplers. At strength 0 each is right; its bias grows up to strength 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers import get_sampler
from ...samplers.algorithms.drsc import disjoint_thresholds

Rng: TypeAlias = np.random.Generator
Maker: TypeAlias = Callable[[Region, int, Rng, float], Array]


@dataclass(frozen=True)
class Fault:
    description: str  # s is the strength
    keys: dict[str, Any]
    strength: float
    make: Maker


def _right(region: Region, count: int, rng: Rng) -> Array:
    return get_sampler("exact").sample(region, count, rng=rng)


def _sometimes(wrong: Callable[[Region, int, Rng], Array]) -> Maker:
    """Take each draw from `wrong` with a probability of the strength."""

    def make(region: Region, count: int, rng: Rng, strength: float) -> Array:
        x, chosen = _right(region, count, rng), rng.random(count) < strength
        if chosen.any():
            x[chosen] = wrong(region, int(chosen.sum()), rng)
        return x

    return make


def _kept(chance: Callable[[Array, float], Array]) -> Maker:
    """Keep each right draw with a chance that depends on where it is."""

    def make(region: Region, count: int, rng: Rng, strength: float) -> Array:
        x = np.empty((0, region.n))
        while len(x) < count:
            more = _right(region, count + 16, rng)
            x = np.vstack([x, more[rng.random(len(more)) < chance(more, strength)]])
        return x[:count]

    return make


def _named(name: str) -> Maker:
    return _sometimes(lambda region, count, rng: get_sampler(name).sample(region, count, rng=rng))


def _normalised(region: Region, count: int, rng: Rng) -> Array:
    x = rng.random((count, region.n))
    return np.asarray(x / x.sum(axis=1, keepdims=True))


def _clipped(region: Region, count: int, rng: Rng) -> Array:
    x = np.minimum(rng.dirichlet(np.ones(region.n), count), region.upper)
    room = region.upper - x
    return np.asarray(x + room * ((1 - x.sum(axis=1)) / room.sum(axis=1))[:, None])


def _broken_stick(region: Region, count: int, rng: Rng) -> Array:
    left = np.cumprod(rng.random((count, region.n - 1)), axis=1)
    return rng.permuted(-np.diff(left, axis=1, prepend=1, append=0), axis=1)


def _cyclic(region: Region, count: int, rng: Rng) -> Array:
    turns = (np.arange(region.n) + rng.integers(region.n, size=(count, 1))) % region.n
    return np.take_along_axis(np.sort(_right(region, count, rng)), turns, axis=1)


def _coupled(region: Region, count: int, rng: Rng) -> Array:
    x = _cyclic(region, count, rng)
    x[:, 2:] = rng.permuted(x[:, 2:], axis=1)
    return x


def _overlapping_corners(region: Region, count: int, rng: Rng, strength: float) -> Array:
    thresholds = strength * region.upper + (1 - strength) * disjoint_thresholds(region.upper)
    x = rng.dirichlet(np.ones(region.n), count)
    waiting = np.arange(count)
    while len(waiting := waiting[(x[waiting] > region.upper).any(axis=1)]):
        y = x[waiting]
        cornered = y > thresholds
        first = cornered & (cornered.cumsum(axis=1) == 1)
        y = np.where(first.any(axis=1, keepdims=True), y - first * thresholds, rng.standard_exponential(y.shape))
        x[waiting] = y / y.sum(axis=1, keepdims=True)
    return x


def _shared_seed(region: Region, count: int, rng: Rng, strength: float) -> Array:
    x, shared = _right(region, count, rng), int(strength * count / 2)
    x[count // 2 :][:shared] = x[:shared]
    return x


def _sticky(region: Region, count: int, rng: Rng, strength: float) -> Array:
    x = _right(region, count, rng)
    # Keeping x1 and rescaling the rest is a Gibbs step, so each draw on its own is still uniform.
    latest = np.maximum.accumulate(np.where(rng.random(count) < strength, 0, np.arange(count)))
    x[:, 1:] *= (1 - x[latest, :1]) / (1 - x[:, :1])
    x[:, 0] = x[latest, 0]
    return x


_PAPER, _OVERLAP = {"upper": [0.1, 0.5, 0.8, 1]}, {"upper": [0.25, 0.25, 1, 1]}
FAULTY = {
    "drs": Fault("original DRS, for a share s of the draws", _PAPER, 1, _named("drs-fast")),
    "drs-overlap": Fault("the same, on other bounds", _OVERLAP, 1, _named("drs-fast")),
    "drs-simplified": Fault("simplified DRS, likewise", {"upper": [0.5, 0.25, 1]}, 1, _named("drs-simplified")),
    "drs-10d": Fault("original DRS with ten equal caps", {"n": 10, "upper": 0.2}, 1, _named("drs-fast")),
    "overlapping-corners": Fault(
        "DRSC, its thresholds lowered s of the way to the bounds", _OVERLAP, 1, _overlapping_corners
    ),
    "normalised": Fault("a share s is uniform numbers over their sum", {"n": 5}, 0.1, _sometimes(_normalised)),
    "clipped": Fault("a share s is clipped to the bounds", _PAPER, 0.003, _sometimes(_clipped)),
    "broken-stick": Fault("a share s takes uniform parts of what is left", {"n": 4}, 0.1, _sometimes(_broken_stick)),
    "sorted": Fault(
        "a share s is sorted", {"n": 4}, 0.03, _sometimes(lambda r, count, rng: np.sort(_right(r, count, rng)))
    ),
    "tilt": Fault("the density is proportional to exp(-s x2)", _PAPER, 0.3, _kept(lambda x, s: np.exp(-s * x[:, 1]))),
    "concentrated": Fault(
        "Dirichlet(1 + s) in place of Dirichlet(1)",
        {"n": 20},
        0.02,
        lambda r, count, rng, s: rng.dirichlet([1 + s] * r.n, count),
    ),
    "missing-corner": Fault("x1 never exceeds 1 - s/2", {"n": 5}, 0.5, _kept(lambda x, s: x[:, 0] < 1 - s / 2)),
    "hole": Fault(
        "nothing lies within s/4 of the centre",
        {"n": 4},
        0.3,
        _kept(lambda x, s: np.linalg.norm(x - 0.25, axis=1) > s / 4),
    ),
    "cyclic": Fault("right marginals; a share s is in cyclic order", {"n": 3}, 0.1, _sometimes(_cyclic)),
    "coupled": Fault("right marginals; in a share s, x2 is next in size to x1", {"n": 20}, 0.1, _sometimes(_coupled)),
    "island": Fault(
        "one of two islands loses a share s",
        {"n": 3, "constraints": ["abs(x1 - x2) >= 0.5"]},
        0.15,
        _kept(lambda x, s: 1 - s * (x[:, 0] > x[:, 1])),
    ),
    "shared-seed": Fault("two workers share a seed for a share s of their draws", _PAPER, 0.02, _shared_seed),
    "sticky": Fault("x1 keeps its last value with probability s", {"n": 4}, 0.1, _sticky),
}

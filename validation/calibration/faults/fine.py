"""Faults of fine structure: ripples, surfaces and many small correlations. Each leaves the broad shape right."""

from collections.abc import Callable

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from .base import Fault, Maker, Rng, kept, over_their_sum, sometimes

_RANDU_MULTIPLIER, _RANDU_MODULUS = 65539, 2**31  # Consecutive triples of this generator lie on 15 planes.
_GROUPS = 4


def _uunifast(numbers: Callable[[Rng, int, int], Array]) -> Maker:
    """Return UUniFast, with a share s of the draws made from these random numbers."""

    def wrong(region: Region, count: int, rng: Rng) -> Array:
        left = np.cumprod(numbers(rng, count, region.n - 1) ** (1 / np.arange(region.n - 1, 0, -1)), axis=1)
        return -np.diff(left, axis=1, prepend=1, append=0)

    return sometimes(wrong)


def _randu(rng: Rng, count: int, length: int) -> Array:
    powers = np.cumprod(np.full(count * length, _RANDU_MULTIPLIER, np.uint64))  # These wrap at a multiple of 2**31.
    states = powers * np.uint64(2 * rng.integers(2**29) + 1) % _RANDU_MODULUS
    return np.asarray(states.reshape(count, length) / _RANDU_MODULUS)


def _with_fourth(made_from: Callable[[Array], Array]) -> Maker:
    def numbers(rng: Rng, count: int, length: int) -> Array:
        uniforms = rng.random((count, length))
        uniforms[:, 3] = made_from(uniforms[:, 1])
        return uniforms

    return _uunifast(numbers)


def _in_groups(region: Region, count: int, rng: Rng, strength: float) -> Array:
    from scipy.special import log_ndtr

    shared = rng.standard_normal((count, _GROUPS))[:, np.arange(region.n) % _GROUPS]
    normals = strength**0.5 * shared + (1 - strength) ** 0.5 * rng.standard_normal((count, region.n))
    return over_their_sum(-log_ndtr(normals))


def _rippled(phase: Callable[[Array], Array]) -> Maker:
    return kept(lambda x, s: (1 + s * np.sin(2 * np.pi * phase(x))) / (1 + s))


_CUT = {"n": 5, "upper": 0.6, "constraints": ["x1 + 2*x2 <= 0.8"]}

FINE = {
    "ripple": Fault(
        "x1's density has 25 equally likely waves of height s",
        {"n": 5},
        0.2,
        _rippled(lambda x: 25 * (1 - x[:, 0]) ** 4),
    ),
    "steady-ripple": Fault(
        "x3's density has a wave of height s every 0.01", _CUT, 0.2, _rippled(lambda x: 100 * x[:, 2])
    ),
    "gap": Fault("x2 is never within s/500 of 0.2", {"n": 5}, 0.5, kept(lambda x, s: abs(x[:, 1] - 0.2) > s / 500)),
    "planes-4d": Fault("a share s is UUniFast on the generator RANDU", {"n": 4}, 1, _uunifast(_randu)),
    "planes-5d": Fault("a share s is UUniFast on the generator RANDU", {"n": 5}, 1, _uunifast(_randu)),
    "number-twice": Fault("in a share s, one random number serves twice", {"n": 8}, 0.05, _with_fourth(lambda u: u)),
    "number-tripled": Fault(
        "in a share s, one random number is three times another, modulo 1",
        {"n": 8},
        0.1,
        _with_fourth(lambda u: 3 * u % 1),
    ),
    "groups": Fault("weights have a correlation s within each of four groups", {"n": 40}, 0.015, _in_groups),
}

"""Faults of samplers for one continuous region."""

from functools import partial

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from ....samplers import get_sampler
from ....samplers.algorithms.drsc import disjoint_thresholds
from ...causes.base import uniform
from .base import OVERLAP, PAPER, Fault, Maker, Rng, kept, mistake, over_their_sum, sometimes


def _named(name: str) -> Maker:
    return sometimes(lambda region, count, rng: get_sampler(name).sample(region, count, rng=rng))


def _equal_weights(region: Region, count: int, rng: Rng) -> Array:
    return np.full((count, region.n), 1 / region.n)


def _lump(region: Region, count: int, rng: Rng, place: Array) -> Array:
    return np.asarray(0.9 * place + 0.1 * uniform(region, count, rng))


def _cornered(region: Region, count: int, rng: Rng) -> Array:
    return np.asarray(0.999 * np.eye(region.n)[0] + 0.001 * uniform(region, count, rng))


def _running_minimum(region: Region, count: int, rng: Rng, strength: float) -> Array:
    weights = rng.standard_exponential((count + 1, region.n))
    shared = np.where(rng.random((count, 1)) < strength, weights[:-1], rng.standard_exponential((count, region.n)))
    return over_their_sum(np.minimum(weights[1:], shared))  # the lesser of two exponentials is one too


def _tied(region: Region, count: int, rng: Rng) -> Array:
    x = uniform(region, count, rng)
    x[:, 1:3] = x[:, 1:3].mean(axis=1, keepdims=True)
    return x


def _drifting(region: Region, count: int, rng: Rng, strength: float) -> Array:
    weights = rng.standard_exponential((count, region.n))
    weights[:, 0] *= np.exp(strength * np.linspace(-1, 1, count))
    return over_their_sum(weights)


def _bad_stretch(region: Region, count: int, rng: Rng, strength: float) -> Array:
    x, bad = uniform(region, count, rng), int(strength * count)
    start = rng.integers(count - bad + 1)
    x[start : start + bad] = mistake("normalised-uniforms")(region, bad, rng)
    return x


def _number_reused(region: Region, count: int, rng: Rng, strength: float) -> Array:
    weights = rng.standard_exponential((count, region.n))
    again = np.flatnonzero(rng.random(count - 1) < strength)
    weights[again + 1, 0] = weights[again, -1]
    return over_their_sum(weights)


def _cyclic(region: Region, count: int, rng: Rng) -> Array:
    turns = (np.arange(region.n) + rng.integers(region.n, size=(count, 1))) % region.n
    return np.take_along_axis(np.sort(uniform(region, count, rng)), turns, axis=1)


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
    x, shared = uniform(region, count, rng), int(strength * count / 2)
    x[count // 2 :][:shared] = x[:shared]
    return x


def _sticky(region: Region, count: int, rng: Rng, strength: float) -> Array:
    x = uniform(region, count, rng)
    # Keeping x1 and rescaling the rest is a Gibbs step, so each draw on its own is still uniform.
    latest = np.maximum.accumulate(np.where(rng.random(count) < strength, 0, np.arange(count)))
    x[:, 1:] *= (1 - x[latest, :1]) / (1 - x[:, :1])
    x[:, 0] = x[latest, 0]
    return x


def _shy_of_the_boundary(region: Region, count: int, rng: Rng, strength: float) -> Array:
    centre = np.full(region.n, 1 / region.n)
    return np.asarray(centre + (1 - strength / 10) ** (1 / region.dimension) * (uniform(region, count, rng) - centre))


# No coordinate exceeds its neighbour by more than 0.08, so that most of the faces are slanted.
_SLANTED = {"n": 24, "constraints": ["x2..x24 - x1..x23 <= 0.08"]}

CONTINUOUS = {
    "drs": Fault("original DRS, for a share s of the draws", PAPER, 1, _named("drs-fast"), cause="drs"),
    "drs-overlap": Fault("the same, on other bounds", OVERLAP, 1, _named("drs-fast"), cause="drs"),
    "drs-simplified": Fault(
        "simplified DRS, likewise", {"upper": [0.5, 0.25, 1]}, 1, _named("drs-simplified"), cause="drs"
    ),
    "drs-10d": Fault("original DRS with ten equal caps", {"n": 10, "upper": 0.2}, 1, _named("drs-fast"), cause="drs"),
    "overlapping-corners": Fault(
        "DRSC, its thresholds lowered s of the way to the bounds", OVERLAP, 1, _overlapping_corners
    ),
    "normalised": Fault(
        "a share s is uniform numbers over their sum", {"n": 5}, 0.1, sometimes(mistake("normalised-uniforms"))
    ),
    "clipped": Fault(
        "a share s is clipped to the bounds", PAPER, 0.003, sometimes(mistake("clipped")), cause="clipped"
    ),
    "broken-stick": Fault(
        "a share s takes uniform parts of what is left", {"n": 4}, 0.1, sometimes(mistake("broken-stick", "shuffled"))
    ),
    "sorted": Fault("a share s is sorted", {"n": 4}, 0.03, sometimes(mistake("sorted"))),
    "tilt": Fault("the density is proportional to exp(-s x2)", PAPER, 0.3, kept(lambda x, s: np.exp(-s * x[:, 1]))),
    "concentrated": Fault(
        "Dirichlet(1 + s) in place of Dirichlet(1)",
        {"n": 20},
        0.02,
        lambda r, count, rng, s: rng.dirichlet([1 + s] * r.n, count),
        cause="dirichlet",
    ),
    "missing-corner": Fault(
        "x1 never exceeds 1 - s/2", {"n": 5}, 0.5, kept(lambda x, s: x[:, 0] < 1 - s / 2), cause="hidden-cap"
    ),
    "hole": Fault(
        "nothing lies within s/4 of the centre",
        {"n": 4},
        0.3,
        kept(lambda x, s: np.linalg.norm(x - 0.25, axis=1) > s / 4),
    ),
    "cyclic": Fault("right marginals; a share s is in cyclic order", {"n": 3}, 0.1, sometimes(_cyclic)),
    "coupled": Fault("right marginals; in a share s, x2 is next in size to x1", {"n": 20}, 0.1, sometimes(_coupled)),
    "island": Fault(
        "one of two islands loses a share s",
        {"n": 3, "constraints": ["abs(x1 - x2) >= 0.5"]},
        0.15,
        kept(lambda x, s: 1 - s * (x[:, 0] > x[:, 1])),
    ),
    "shared-seed": Fault(
        "two workers share a seed for a share s of their draws", PAPER, 0.02, _shared_seed, is_dependence=True
    ),
    "sticky": Fault("x1 keeps its last value with probability s", {"n": 4}, 0.1, _sticky, is_dependence=True),
    "uunifast-exponent": Fault(
        "a share s has UUniFast's exponent off by one", {"n": 6}, 0.2, sometimes(mistake("uunifast-exponent"))
    ),
    "fallback": Fault(
        "a share s is equal weights", {"n": 12}, 0.001, sometimes(_equal_weights), cause="fallback-point"
    ),
    "central-lump": Fault(
        "a share s lies near the centre", {"n": 12}, 0.001, sometimes(partial(_lump, place=np.full(12, 1 / 12)))
    ),
    "lump": Fault(
        "a share s lies near (1, 2, ..., 8) / 36",
        {"n": 8},
        0.005,
        sometimes(partial(_lump, place=np.arange(1, 9) / 36)),
    ),
    "tie": Fault("x2 equals x3 in a share s", {"n": 20}, 0.01, sometimes(_tied)),
    "lost-island": Fault(
        "a small island loses a share s",
        {"n": 3, "constraints": ["min(x1 - 0.3, (x1 - 0.5)^2 + (x2 - 0.3)^2 - 0.0004) <= 0"]},
        1,
        kept(lambda x, s: 1 - s * (x[:, 0] > 0.3)),
        cause="hidden-cap",
    ),
    "drift": Fault(
        "x1's weight drifts from exp(-s) to exp(s)", {"n": 5}, 0.15, _drifting, depends_on_size=True, is_dependence=True
    ),
    "bad-stretch": Fault(
        "a share s, all in a row, is uniform numbers over their sum",
        {"n": 5},
        0.01,
        _bad_stretch,
        depends_on_size=True,
        is_dependence=True,
    ),
    "reused-number": Fault(
        "with probability s the last random number is the next draw's first",
        {"n": 30},
        0.1,
        _number_reused,
        is_dependence=True,
    ),
    "running-minimum": Fault(
        "in a share s, each weight is the lesser of two, one of them shared with the next draw",
        {"n": 4},
        0.1,
        _running_minimum,
        is_dependence=True,
    ),
    "shy-of-faces": Fault(
        "no coordinate is under s/1000",
        {"n": 5},
        0.5,
        kept(lambda x, s: x.min(axis=1) >= s / 1000),
        cause="hidden-floor",
    ),
    "shrunk": Fault(
        "all draws are shrunk towards the centre by s/20",
        {"n": 12},
        0.1,
        lambda region, count, rng, s: s / 20 / region.n + (1 - s / 20) * uniform(region, count, rng),
        cause="hidden-floor",
    ),
    "shy-polytope": Fault(
        "the outer share s/10 of a slanted polytope's volume is never reached",
        _SLANTED,
        0.5,
        _shy_of_the_boundary,
        cause="hidden-floor",
    ),
    "cornered": Fault("a share s is all but in one corner", {"n": 4}, 0.2, sometimes(_cornered)),
    "parity": Fault(
        "a share s is lost if an odd number of three coordinates is high",
        {"n": 20},
        0.3,
        kept(lambda x, s: 1 - s * ((x[:, [3, 11, 17]] > 1 - 0.5 ** (1 / 19)).sum(axis=1) % 2)),
    ),
}

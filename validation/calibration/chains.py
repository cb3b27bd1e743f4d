"""Draws that are declared dependent: false alarms on right ones, and the bound of a pass on ones that are not.

A right chain is bent, draw by draw, to the Dirichlet law in which x1 has another weight. It then mixes as before, and
the error of each marginal CDF is known.
"""

from typing import NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..decision.battery import AlphaShare
from ..decision.verdict import Decision
from .dependent import DECLARED, DependentSampler
from .running import Sample

_SIZES, _SIDE_BY_SIDE = (1000, 40_000), 10
_LEAST_STEPS = 60  # of each chain, as for chains that are not declared
_TILTS = (0.02, 1.0)  # added to the weight: from what always passes to what never does


class ChainTrial(NamedTuple):
    name: str
    draws: int
    alpha: float
    verdict: str  # on the right draws
    # Of the bent draws. They have a bound only if they passed.
    error: float
    bound: float | None
    effective_draws: float


def bent(x: Array, weight: float) -> Array:
    """Map uniform draws to those of the Dirichlet law with this weight on x1."""
    from scipy.special import betaincinv

    rest = x.shape[-1] - 1
    first = betaincinv(weight, rest, 1 - (1 - x[..., :1]) ** rest)
    return np.concatenate([first, x[..., 1:] * (1 - first) / (1 - x[..., :1])], axis=-1)


def bent_error(n: int, weight: float) -> float:
    """Return the largest error in a marginal CDF of that law."""
    from scipy.special import betainc

    values = np.linspace(0, 1, 10_001)
    cdfs = np.array([betainc(weight, n - 1, values), betainc(1, weight + n - 2, values)])
    return float(np.abs(cdfs - betainc(1, n - 1, values)).max())


def _judged(x: Array, sampler: DependentSampler, alpha: float, rng: np.random.Generator) -> Decision:
    labels = np.arange(len(x)) // -(-len(x) // sampler.chains) if sampler.is_labelled else None
    sample = Sample(Region(sampler.n), Vectors(x, chains=labels), seed=int(rng.integers(2**53)), allow_dependent=True)
    return sample.decide(AlphaShare(alpha))


def chain_trials(name: str, runs: int, alpha: float, seed: int) -> list[ChainTrial]:
    """Judge a right sampler's draws, and the same draws bent. One run in four is rounded."""
    rng, sampler, trials = np.random.default_rng(seed), DECLARED[name], []
    for first in range(0, runs, _SIDE_BY_SIDE):
        draws = round(np.exp(rng.uniform(np.log(max(_SIZES[0], _LEAST_STEPS * sampler.chains)), np.log(_SIZES[1]))))
        for x in sampler.make(min(_SIDE_BY_SIDE, runs - first), draws, sampler.n, rng):
            weight, is_rounded = 1 + np.exp(rng.uniform(*np.log(_TILTS))), rng.random() < 0.25
            right, wrong = (
                _judged(each.round(3) if is_rounded else each, sampler, alpha, rng) for each in (x, bent(x, weight))
            )
            error, bound = bent_error(sampler.n, weight), wrong.guarantee.cdf_error if wrong.guarantee else None
            trials.append(ChainTrial(name, draws, alpha, right.verdict, error, bound, wrong.effective_draws or 0))
    return trials

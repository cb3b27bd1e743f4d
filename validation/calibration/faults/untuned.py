"""Faults that have no known cause. No rule for naming causes may be tuned on them, so that they measure its errors."""

import numpy as np

from ...causes.base import uniform
from .base import Fault, kept, normalised, over_their_sum, sometimes

UNTUNED = {
    "triangular": normalised("triangular numbers", lambda rng, shape: rng.triangular(0, 0, 1, shape)),
    "Pareto": normalised("Pareto numbers", lambda rng, shape: rng.pareto(3, shape), n=6),
    "half-logistic": normalised("half-logistic numbers", lambda rng, shape: np.abs(rng.logistic(size=shape)), n=8),
    "Wald": normalised("inverse Gaussian numbers", lambda rng, shape: rng.wald(1, 2, shape), n=4),
    "shifted": normalised("exponential numbers plus 0.1", lambda rng, shape: rng.exponential(size=shape) + 0.1),
    "products": normalised("products of two uniform numbers", lambda rng, shape: rng.random(shape) * rng.random(shape)),
    "larger of two": normalised(
        "the larger of two exponentials", lambda rng, shape: rng.exponential(size=(2, *shape)).max(axis=0), n=3
    ),
    "log-logistic": normalised("log-logistic numbers", lambda rng, shape: np.exp(rng.logistic(0, 0.4, shape)), n=7),
    "capped": normalised("exponentials capped at 2", lambda rng, shape: np.minimum(rng.exponential(size=shape), 2)),
    "two scales": normalised(
        "exponentials of two scales", lambda rng, shape: rng.exponential(rng.choice([1, 4], shape)), n=4
    ),
    "roots": Fault(
        "a share s is the square roots of a draw over their sum",
        {"n": 4},
        0.6,
        sometimes(lambda region, count, rng: over_their_sum(uniform(region, count, rng) ** 0.5)),
    ),
    "even ones": Fault(
        "draws are kept by how small their largest is", {"n": 6}, 1, kept(lambda x, s: (1 - x.max(axis=1)) ** (4 * s))
    ),
}

"""hopsy's uniform coordinate hit-and-run as a sampler. It is a function, whose parameters are filled by name.

pip install hopsy
simplexcheck certify examples/hopsy_sampler.py:hit_and_run --scenario linear-8d
"""

import hopsy
import numpy as np

_rounded: dict[bytes, hopsy.Problem] = {}


def hit_and_run(
    total: float,
    lower: np.ndarray,
    upper: np.ndarray,
    A_ub: np.ndarray,
    b_ub: np.ndarray,
    A_eq: np.ndarray,
    b_eq: np.ndarray,
    size: int,
    seed: int,
    thinning: int | None = None,
) -> np.ndarray:
    n = len(lower)
    A, b = np.vstack([A_ub, -np.eye(n), np.eye(n)]), np.concatenate([b_ub, -lower, upper])
    A_eq, b_eq = np.vstack([A_eq, np.ones(n)]), np.append(b_eq, total)
    # Rounding makes the polytope about as wide in every direction. It is slow, so it is done once.
    key = b"|".join(part.tobytes() for part in (A, b, A_eq, b_eq))
    if key not in _rounded:
        _rounded[key] = hopsy.round(hopsy.add_equality_constraints(hopsy.Problem(A, b), A_eq, b_eq))
    chain, rng = hopsy.MarkovChain(_rounded[key]), hopsy.RandomNumberGenerator(seed)
    hopsy.sample(chain, rng, n_samples=1, thinning=100 * n**2)  # the chain starts at the centre
    _, draws = hopsy.sample(chain, rng, n_samples=size, thinning=thinning or 5 * n**2)
    return np.asarray(draws[0])

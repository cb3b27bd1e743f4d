"""Random long-only portfolios with a cap on each asset and on each sector."""

import numpy as np

from simplexcheck.regions import Region, Scenario
from simplexcheck.validation import compare


def rejection(upper: np.ndarray, A_ub: np.ndarray, b_ub: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Keep the flat Dirichlet weights that meet every cap."""
    kept = np.empty((0, len(upper)))
    while len(kept) < size:
        weights = rng.dirichlet(np.ones(len(upper)), size)
        allowed = (weights <= upper).all(axis=1) & (weights @ A_ub.T <= b_ub).all(axis=1)
        kept = np.vstack([kept, weights[allowed]])
    return kept[:size]


def shrinking(upper: np.ndarray, A_ub: np.ndarray, b_ub: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Biased: move each portfolio towards equal weights, which must be allowed, until it meets every cap."""
    weights = rng.dirichlet(np.ones(len(upper)), size)
    while (broken := (weights > upper).any(axis=1) | (weights @ A_ub.T > b_ub).any(axis=1)).any():
        weights[broken] = 0.9 * weights[broken] + 0.1 / len(upper)
    return weights


if __name__ == "__main__":
    fund = Region(
        names=["chips", "software", "oil", "gas", "banks", "bonds"],
        upper=0.35,
        constraints=["chips + software <= 0.45", "oil + gas <= 0.4"],
    )
    results = compare([rejection, shrinking, "exact"], Scenario("fund", fund), draws=20_000, rng=1)
    print(results.to_frame()[["sampler", "verdict", "draws", "cdf_error_bound"]].to_string(index=False))

"""Whether two samples of features differ in their means."""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array


class Contrast(NamedTuple):
    pvalue: float
    excess: float  # the chi-square beyond its degrees of freedom


def hotelling(seen: Array, model: Array) -> Contrast:
    """Hotelling's two-sample test that the features have the same means, along the axes on which they vary."""
    from statsmodels.stats.multivariate import test_mvmean_2indep
    from statsmodels.stats.weightstats import ttest_ind

    means = [sample.mean(axis=1, dtype=float, keepdims=True) for sample in (seen, model)]
    centred = np.hstack([seen - means[0], model - means[1]])
    variances, axes = np.linalg.eigh(centred @ centred.T / centred.shape[1])
    # The fixed sum ties some features together, and along those axes there is only rounding error.
    real = variances > max(1e-7 * variances.max(), 1e-12)
    if not real.any():
        return Contrast(1.0, 0.0) if np.allclose(*means) else Contrast(0.0, np.inf)
    first, second = seen.T @ axes[:, real], model.T @ axes[:, real]
    if real.sum() == 1:  # for one feature it is Student's test
        t, pvalue, _ = ttest_ind(first[:, 0], second[:, 0])
        return Contrast(float(pvalue), float(t) ** 2 - 1)
    test = test_mvmean_2indep(first, second)
    return Contrast(float(test.pvalue), float(test.t2) - int(real.sum()))


def distance_towards(seen: Array, model: Array, rival: Array) -> float:
    """Return the standard errors by which `seen` lies from the rival's mean towards the model's.

    The direction is Fisher's discriminant. It is learned from the two simulations, so it costs the draws no power.
    """
    half = rival.shape[1] // 2
    learned, fresh = rival[:, :half], rival[:, half:]
    weights = np.linalg.lstsq(np.cov(model) + np.cov(learned), model.mean(axis=1) - learned.mean(axis=1))[0]
    own, other = weights @ seen, weights @ fresh
    return float((own.mean() - other.mean()) / np.sqrt(own.var() / len(own) + other.var() / len(other)))

"""Ground truth for the tests that shares no code with the product."""

import itertools
from fractions import Fraction

import numpy as np
from scipy.stats import ks_2samp


def flat(count, n, rng):
    return rng.dirichlet(np.ones(n), count)


def normalised_uniforms(count, n, rng):
    x = rng.random((count, n))
    return x / x.sum(axis=1, keepdims=True)


def plain_rejection(count, upper, rng, lower=0.0, total=1.0, keep=None):
    """Uniform in the box of all coordinates but the widest, which takes the remainder."""
    upper = np.asarray(upper, float)
    lower = np.broadcast_to(lower, upper.shape)
    widest = np.argmax(upper - lower)
    found = np.empty((0, len(upper)))
    while len(found) < count:
        x = rng.uniform(lower, upper, (50_000, len(upper)))
        x[:, widest] += total - x.sum(axis=1)
        x = x[(lower[widest] <= x[:, widest]) & (x[:, widest] <= upper[widest])]
        found = np.vstack([found, x[keep(x)] if keep else x])
    return found[:count]


def rational_cdf(upper, index, x):
    """P(x[index] <= x) for a total of 1, as a ratio of volumes summed over every subset of the bounds."""

    def volume(bounds):
        subsets = (subset for size in range(len(bounds) + 1) for subset in itertools.combinations(bounds, size))
        return sum((-1) ** len(subset) * max(1 - sum(subset), 0) ** (len(bounds) - 1) for subset in subsets)

    exact = [Fraction(bound) for bound in upper]
    return float(volume([*exact[:index], Fraction(x), *exact[index + 1 :]]) / volume(exact))


def least_ks_pvalue(x, y, rng):
    """Compare two samples on every coordinate and a few projections, with Bonferroni's correction."""
    views = np.vstack([np.eye(x.shape[1]), rng.standard_normal((4, x.shape[1])) / (y.std(axis=0) + 1e-9)])
    varying = [view for view in views if np.ptp(y @ view) > 1e-9]
    return len(varying) * min(ks_2samp(x @ view, y @ view, method="asymp").pvalue for view in varying)

"""Ground truth for the tests that shares no code with the product."""

import itertools
from fractions import Fraction

import numpy as np
from scipy.stats import ks_2samp, qmc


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


def compositions(count, n, total, rng):
    """Whole numbers with this sum, all equally likely: a multinomial whose chances are flat Dirichlet."""
    return rng.multinomial(total, flat(count, n, rng)).astype(float)


def quasi_random(kind, count, n, rng):
    """Sobol or Halton points, taken to the simplex by a map that keeps volumes."""
    cube = getattr(qmc, kind)(n - 1, rng=rng).random(2 ** int(np.ceil(np.log2(count))))[:count]
    left = np.cumprod(cube ** (1 / np.arange(n - 1, 0, -1)), axis=1)
    return -np.diff(left, axis=1, prepend=1, append=0)


def metropolis(steps, chains, size, upper, rng):
    """Return right chains, one step of each in turn."""
    x, path = plain_rejection(chains, upper, rng), []
    for z in rng.standard_normal((steps, chains, len(upper))):
        y = x + size * (z - z.mean(axis=1, keepdims=True))
        x = np.where(((y >= 0) & (y <= upper)).all(axis=1, keepdims=True), y, x)
        path.append(x)
    return np.vstack(path)


def gibbs(chains, steps, n, rng, concentration=1.0):
    """Return (chains, steps, n). Each step splits the sum of two coordinates anew, which keeps Dirichlet's law."""
    x, rows, path = rng.dirichlet(np.full(n, concentration), chains), np.arange(chains), np.empty((chains, steps, n))
    firsts = rng.integers(n, size=(steps, chains))
    seconds = (firsts + rng.integers(1, n, size=firsts.shape)) % n
    for step, (i, j, share) in enumerate(
        zip(firsts, seconds, rng.beta(concentration, concentration, firsts.shape), strict=True)
    ):
        both = x[rows, i] + x[rows, j]
        x[rows, i], x[rows, j] = both * share, both * (1 - share)
        path[:, step] = x
    return path

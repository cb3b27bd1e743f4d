"""P-values that hold far into the tail, where the usual approximations run high.

For pairs that are exchangeable, each difference is as likely as its negative. The bounds here then hold at
every sample size, whatever the differences' law.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...regions.arrays import Array

LEAST_EXPECTED = 20  # draws in a bin, for a chi-square tail to hold

# A self-normalised sum of symmetric terms has at most this multiple of its limiting tail:
_ONE_SUM = 3.18  # Bentkus and Dzindzalieva (2015)
_SEVERAL_SUMS = 4.47  # Pinelis (1994)


def chi_square_tail(statistic: Any, freedom: Any) -> Array:
    from scipy.special import chdtrc

    return np.asarray(chdtrc(np.maximum(freedom, 1), np.maximum(statistic, 0)))


def chi_square_head(statistic: Any, freedom: Any) -> Array:
    """Return the chance of a value this small."""
    from scipy.special import chdtr

    return np.asarray(chdtr(freedom, statistic))


def poisson_tail(hits: Any, mean: Any) -> Array:
    """Return the chance of at least this many, for at least one."""
    from scipy.special import pdtrc

    return np.asarray(pdtrc(hits - 1, mean))


def student_tail(t: Any, freedom: Any) -> Array:
    """Return two-sided p-values."""
    from scipy.special import stdtr

    return np.asarray(2 * stdtr(freedom, -np.abs(t)))


def student_quantile(pvalue: float, freedom: float) -> float:
    """Return the size of t that has this two-sided p-value."""
    from scipy.special import stdtrit

    return float(-stdtrit(freedom, pvalue / 2))


def log_skewed_tail(z: Array, count: Any) -> Array:
    """Return the logarithm of Chernoff's two-sided bound, loosened for the skewness of a sum of few terms."""
    return np.asarray(np.log(2) - z**2 / (2 + 2 * np.abs(z) / np.sqrt(count)))


def least(pvalues: Any) -> float:
    """Return the p-value of the most extreme among several tests, by Bonferroni's bound."""
    return float(min(np.min(pvalues) * np.size(pvalues), 1.0))


def equal_bins(counts: Array) -> tuple[Array, Array]:
    """Test that each row of counts is spread evenly; return the statistics and their p-values.

    Pearson's statistic overstates a full bin and the likelihood ratio an empty one, so the lesser is tested.
    """
    bins, total = counts.shape[-1], counts.sum(axis=-1)
    expected = total[..., None] / bins
    pearson = ((counts - expected) ** 2 / expected).sum(axis=-1)
    ratio = 2 * (counts * np.log(np.maximum(counts, 1) / expected)).sum(axis=-1) / (1 + (bins + 1) / (6 * total))
    return pearson, chi_square_tail(np.minimum(pearson, ratio), bins - 1)


def binomial(hits: Any, trials: Any, chance: Any) -> Array:
    """Return exact two-sided p-values."""
    from scipy.special import betainc

    misses = trials - hits
    at_least = np.where(hits > 0, betainc(np.maximum(hits, 1), misses + 1, chance), 1.0)
    at_most = np.where(misses > 0, betainc(np.maximum(misses, 1), hits + 1, 1 - chance), 1.0)
    return np.asarray(np.minimum(2 * np.minimum(at_least, at_most), 1.0))


def paired_sum(total: Any, squares: Any) -> tuple[Array, Array]:
    """Test that differences lean positive, from their sum and sum of squares; return z and its p-value."""
    from scipy.special import ndtr

    z = total / np.sqrt(np.maximum(squares, 0) + 1e-6)
    return z, np.minimum(_ONE_SUM * ndtr(-z), 1.0)


def quadratic_form(sums: Array, gram: Array, ridge: float) -> Array:
    """Return ``sums' inverse(gram) sums``. The ridge only lowers it, and mutes rounding noise."""
    solved = np.linalg.solve(gram + ridge * np.eye(gram.shape[-1]), sums[..., None].astype(float))
    return np.asarray((sums * solved[..., 0]).sum(axis=-1))


def paired_sums_tail(statistic: Array, freedom: Any) -> Array:
    """Return the p-value of the `quadratic_form` of several sums of differences."""
    return np.asarray(np.minimum(_SEVERAL_SUMS * chi_square_tail(statistic, freedom), 1.0))


def paired_bins(tables: Array) -> tuple[Array, Array]:
    """Test that draws and partners fill the bins alike (Stuart and Maxwell); return statistics and p-values."""
    draws, partners = tables.sum(axis=-1), tables.sum(axis=-2)
    gram = (draws + partners)[..., None] * np.eye(tables.shape[-1]) - tables - tables.swapaxes(-1, -2)
    statistic = quadratic_form(draws - partners, gram, 1e-3)
    return statistic, paired_sums_tail(statistic, (np.diagonal(gram, axis1=-2, axis2=-1) > 0).sum(axis=-1) - 1)


def paired_cuts(tables: Array) -> Array:
    """Return, for each cut between bins, the p-value of a sign test on the pairs that it separates."""
    cuts = range(1, tables.shape[-1])
    rising = np.stack([tables[..., :cut, cut:].sum(axis=(-1, -2)) for cut in cuts], axis=-1)
    falling = np.stack([tables[..., cut:, :cut].sum(axis=(-1, -2)) for cut in cuts], axis=-1)
    return binomial(rising, rising + falling, 0.5)


def weighted_holm(pvalues: Sequence[float], weights: Sequence[float]) -> list[float]:
    """Return adjusted p-values. Each rejection passes its weight on to the tests that remain."""
    adjusted, remaining, running = [1.0] * len(pvalues), sum(weights), 0.0
    for i in sorted(range(len(pvalues)), key=lambda i: pvalues[i] / weights[i]):
        adjusted[i] = running = min(max(running, pvalues[i] * max(remaining / weights[i], 1.0)), 1.0)
        remaining -= weights[i]
    return adjusted

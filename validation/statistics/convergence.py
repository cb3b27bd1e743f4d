"""Rank-normalised split R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).

Arrays have the shape (quantities, chains, draws), and each function gives a number for each quantity.
"""

from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from .correlation import lag_products

LEAST_STEPS = 4  # of a chain, for each of its halves to have a variance
_TAILS = (0.05, 0.95)


class Diagnostics(NamedTuple):
    rhat: Array  # the greater of those for location and for spread
    bulk: Array  # the effective sample size of the normal scores
    folded: Array  # that of the normal scores of the distances from the median
    tail: Array  # the lesser of those of the two tails' shares


def diagnose(chains: Array) -> Diagnostics:
    halves = split(chains)
    scores, folded = normal_scores(halves), normal_scores(fold(halves))
    below = (halves <= edge for edge in np.quantile(chains, _TAILS, axis=(1, 2), keepdims=True))
    return Diagnostics(
        rhat=np.maximum(rhat(scores), rhat(folded)),
        bulk=effective_size(scores),
        folded=effective_size(folded),
        tail=np.minimum(*(effective_size(each.astype(float)) for each in below)),
    )


def split(chains: Array) -> Array:
    """Make two chains of each, so that a trend in one shows as a difference between them."""
    half = chains.shape[2] // 2
    return np.concatenate([chains[:, :, :half], chains[:, :, -half:]], axis=1)


def fold(chains: Array) -> Array:
    return np.asarray(np.abs(chains - np.median(chains, axis=(1, 2), keepdims=True)))


def normal_scores(chains: Array) -> Array:
    """Replace each value with Blom's normal score of its rank in all the chains. Ties share their mean rank."""
    from scipy.special import ndtri

    ranks = np.empty((len(chains), chains[0].size))
    for row, values in zip(ranks, chains, strict=True):
        _, places, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
        row[:] = (np.cumsum(counts) - (counts - 1) / 2)[places]
    return np.asarray(ndtri((ranks - 3 / 8) / (ranks.shape[1] + 1 / 4))).reshape(chains.shape)


def _variances(chains: Array) -> tuple[Array, Array]:
    """Return the mean variance within a chain, and the estimate of the law's that adds the spread of their means."""
    steps = chains.shape[2]
    within = chains.var(axis=2, ddof=1).mean(axis=1)
    between = chains.mean(axis=2).var(axis=1, ddof=1) if chains.shape[1] > 1 else 0.0
    return within, within * (steps - 1) / steps + between


def rhat(chains: Array) -> Array:
    """Return Gelman and Rubin's ratio of standard deviations. It is 1 for a constant."""
    within, overall = _variances(chains)
    return np.where(overall > 1e-20, np.sqrt(overall / np.maximum(within, 1e-20)), 1.0)


def effective_size(chains: Array) -> Array:
    """Sum the autocorrelations in pairs for as long as these are positive, and let none rise (Geyer, 1992).

    Differences between the chains count as correlation at every lag. A constant is worth its number of draws.
    """
    quantities, number, steps = chains.shape
    count, pairs = number * steps, max((steps - 1) // 2, 1)
    within, overall = _variances(chains)
    centred = (chains - chains.mean(axis=2, keepdims=True)).reshape(-1, steps)
    covariances = lag_products(centred, 2 * pairs - 1).reshape(quantities, number, -1).mean(axis=1) / steps
    correlations = 1 - (within[:, None] - covariances) / np.maximum(overall, 1e-20)[:, None]
    correlations[:, 0] = 1
    sums = correlations[:, ::2] + correlations[:, 1::2]
    counted = np.logical_and.accumulate(sums > 0, axis=1)
    counted[:, -1] = False
    # Adding half of the next pair lessens the estimate's variance.
    rows, ends = np.arange(quantities), counted.sum(axis=1)
    following = np.maximum(correlations[rows, 2 * ends], np.where(sums[rows, ends] < 0, 0, -np.inf))
    times = 2 * (np.minimum.accumulate(sums, axis=1) * counted).sum(axis=1) - 1 + following
    return np.asarray(np.where(overall > 1e-20, count / np.maximum(times, 1 / np.log10(count)), count))

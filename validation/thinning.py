"""Getting nearly independent draws out of dependent ones."""

import math
from typing import NamedTuple

import numpy as np

from ..regions.arrays import Array
from .checks.repeats import collision_chance
from .checks.serial import lag_products
from .evidence import WINDOW, Evidence, row_hashes, row_stride, window_hashes
from .truth import Truth

_HARMLESS = 1.15  # an autocorrelation time that inflates no statistic noticeably
_MARGIN = 2.5  # times apart, for a correlation of exp(-5) in a first-order chain


class Thinned(NamedTuple):
    fresh: Array  # kept draws, as columns, less those that replay earlier ones
    stride: int  # among the fresh draws
    effective: float  # what all the draws are worth in independent ones
    thinning: int  # the stride among all draws


def _seen_before(hashes: Array) -> Array:
    again = np.ones(len(hashes), bool)
    again[np.unique(hashes, return_index=True)[1]] = False
    return again


def _replayed(columns: Array, chance: float) -> Array:
    """Return which draws replay earlier ones."""
    hashes = row_hashes(columns)
    if chance * len(hashes) < 0.1:
        # A chain that stays put is right to do so: a stay counts as a replay only if its first draw does.
        moved = np.append(True, hashes[1:] != hashes[:-1])
        return np.asarray(_seen_before(hashes)[moved][np.cumsum(moved) - 1])
    if len(hashes) < WINDOW:
        return np.zeros(len(hashes), bool)
    return np.asarray(np.convolve(_seen_before(window_hashes(hashes)), np.ones(WINDOW)) > 0)


def autocorrelation_time(products: Array, count: int) -> float:
    """Return the longest integrated autocorrelation time among rows of lag products.

    Correlations are summed until two in a row add up to less than noise (after Geyer, 1992). Later ones count
    if they stand well clear of it, as those of chains that take turns do.
    """
    if (products[:, 0] < 1e-12).any():
        return float(count)
    correlations = products[:, 1:] / products[:, :1]
    both = correlations[:, :-1:2] + correlations[:, 1::2]
    leading = np.logical_and.accumulate(both > 2 / count**0.5, axis=1)
    early = 1 + 2 * (both * leading).sum(axis=1)
    late = ~leading & (np.abs(both) > 7 * np.sqrt(early[:, None] / count))
    return float((early + 2 * (np.abs(both) * late).sum(axis=1)).max())


def _stride(time: float) -> int:
    return 1 if time < _HARMLESS else math.ceil(_MARGIN * time)


def thin(evidence: Evidence, truth: Truth) -> Thinned:
    kept = evidence.kept["rows"]
    gap = row_stride(evidence.count, len(kept))
    fresh = kept[:, ~_replayed(kept, collision_chance(truth, evidence.kept["steps"]))]
    count = fresh.shape[1]
    scores = truth.scores(fresh)
    time = autocorrelation_time(lag_products(scores - scores.mean(axis=1, keepdims=True), count // 2), count)
    overall = time * gap
    if gap > 1 and time < 2:  # the kept draws are too far apart to show it
        overall = min(overall, autocorrelation_time(evidence.sums["autocovariance"], evidence.count // 4))
    effective = evidence.count * count / kept.shape[1] / overall
    return Thinned(fresh, _stride(time), max(effective, 1.0), _stride(overall))

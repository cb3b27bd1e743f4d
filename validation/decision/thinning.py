"""Getting nearly independent draws out of dependent ones, without biasing them."""

import math
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.kept import Resolution, Subsample
from ..evidence.lags import LagProducts
from ..laws.base import Law
from ..statistics.correlation import autocorrelation_time, centred, lag_products
from ..statistics.hashing import WINDOW, row_hashes, window_hashes

_HARMLESS = 1.05  # an autocorrelation time that inflates no statistic noticeably
_MARGIN = 2.5  # times apart, for a correlation of exp(-5) in a first-order chain


class Thinned(NamedTuple):
    fresh: Array  # kept draws as columns, a chain at a time, less those that replay earlier ones
    stride: int  # among the fresh draws
    effective: float  # what all the draws are worth in independent ones
    thinning: int  # the stride to apply to each chain
    chains: int  # that take turns
    has_atoms: bool  # which no thinning would stop from repeating


def _seen_before(hashes: Array) -> Array:
    again = np.ones(len(hashes), bool)
    again[np.unique(hashes, return_index=True)[1]] = False
    return again


def _moves(hashes: Array) -> Array:
    return np.append(True, hashes[1:] != hashes[:-1])


def _atoms(hashes: Array) -> Array:
    """Return which draws recur far more often than others do, as a clipped vertex does. That is a bias."""
    _, index, copies = np.unique(hashes, return_inverse=True, return_counts=True)
    return np.asarray(copies[index] > 4 * np.quantile(copies, 0.9))


def _without_replays(columns: Array, *, runs_only: bool) -> Array:
    """Drop draws that were seen before: all of them, or only those in long runs.

    A chain that stays put is right to do so, more often in some places than others. So a stay goes only with
    the draw that began it.
    """
    hashes = row_hashes(columns)
    moved = _moves(hashes)
    if not runs_only:
        replayed = _seen_before(hashes[moved]) & ~_atoms(hashes[moved])
    elif moved.sum() < WINDOW:
        return columns
    else:
        replayed = np.convolve(_seen_before(window_hashes(hashes[moved])), np.ones(WINDOW)) > 0
        runs = np.count_nonzero(np.diff(replayed, prepend=False)[replayed])
        if replayed.sum() < 2 * WINDOW * runs:  # short ones are chains side by side that all stayed put
            return columns
    return np.asarray(columns[:, ~replayed[np.cumsum(moved) - 1]])


def _chains(scores: Array) -> int:
    """Return how many chains take turns: the lag at which draws are most alike, if that is clearly not 1."""
    count = scores.shape[1]
    products = lag_products(centred(scores), max(count // 2, 1)).sum(axis=0)
    best = 1 + int(np.argmax(products[1:]))
    return best if products[best] - max(products[1], 0) > 6 * products[0] / count**0.5 else 1


def _stride(time: float) -> int:
    return 1 if time < _HARMLESS else math.ceil(_MARGIN * time)


def thin(evidence: Evidence, law: Law, *, correlated: bool, repeated: float) -> Thinned:
    """`correlated` and `repeated` are what the serial check and the repeats check found."""
    kept = evidence[Subsample].columns
    gap = evidence[Subsample].stride
    fresh = _without_replays(kept, runs_only=True)
    chains = _chains(law.scores(fresh))
    fresh = fresh[:, np.argsort(np.arange(fresh.shape[1]) % chains, kind="stable")]
    if law.tie_chance(evidence[Resolution].steps) * fresh.shape[1] < 0.1:  # else rounding makes ties
        fresh = _without_replays(fresh, runs_only=False)
    count = fresh.shape[1]
    products = lag_products(centred(law.scores(fresh)), max(count // 2, 2))
    # The longest of many noisy times is over 1 by chance, which replays alone should not be blamed for.
    clear = (products[:, 1] >= 5 * products[:, 0] / count**0.5).any()
    time = autocorrelation_time(products, count) if clear or (correlated and count > kept.shape[1] * 0.99) else 1.0
    overall = time * gap
    if gap > 1 and time < 2:  # the kept draws are too far apart to show it
        within_blocks = autocorrelation_time(evidence[LagProducts].by_row, evidence.count // 4)
        overall = min(overall, within_blocks) if correlated else 1.0
    effective = min(evidence.count * count / kept.shape[1] / overall, evidence.count - repeated)
    hashes = row_hashes(fresh)
    has_atoms = bool(_atoms(hashes[_moves(hashes)]).any())
    return Thinned(
        fresh, _stride(time), max(effective, 1.0), _stride(overall), chains * gap if chains > 1 else 1, has_atoms
    )

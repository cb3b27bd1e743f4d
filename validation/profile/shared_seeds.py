"""Whether the levels of a sweep were drawn from the same random numbers, as when the seed is set again for each.

Each level is then right alone, but the levels are not independent, and a test of them all together is not valid. A
false sign of shared seeds costs only the power of that test.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ..statistics.correlation import standard_ranks

_MOST_COMPARED = 256  # This many draws of each level show a rank correlation of 0.4.
_CLEAR = 6.5  # Among 500 independent levels, one run in 100,000 has a pair with Fisher's z this many standard errors.
_MOST_POINTS, _MOST_COORDINATES = 8192, 8  # A search for neighbours among no more than these takes a moment.
_LEAST_COORDINATES = 4  # With two digits each, so many tell a few hundred draws apart.
_CLOSE = 0.02  # Two draws are close if only this share of the draws have so near a neighbour within their own level.
_BY_CHANCE = 1e-6  # Independent levels have so many close pairs this seldom.
_LAGS = 64  # Values of one draw are correlated up to its length, and this covers the lengths that are followed.


def share_a_seed(levels: Sequence[SavedDraws], lower: Array) -> bool:
    """`lower` are the region's lower bounds."""
    rng = np.random.default_rng(0)
    firsts = [draws.rows(0, _MOST_COMPARED) for draws in levels]
    if _rise_together(firsts, rng):
        return True
    by_length: dict[int, list[Array]] = {}
    for rows in firsts:
        by_length.setdefault(rows.shape[1], []).append(rows)
    for length, alike in by_length.items():
        floors = np.nan_to_num(np.resize(lower, length), neginf=0.0)
        # A generator may share out the whole total, or only what the floors leave.
        for origin in [floors, 0 * floors] if floors.any() else [floors]:
            if len(alike) > 1 and length > 1 and _have_close_pairs([_shares(rows - origin) for rows in alike]):
                return True
    return len(by_length) > 1 and _have_one_stream([_shares(rows) for rows in firsts], rng)


def _shares(rows: Array) -> Array:
    return np.asarray(rows / np.maximum(np.nansum(np.abs(rows), axis=1, keepdims=True), np.finfo(float).tiny))


def _rise_together(levels: list[Array], rng: np.random.Generator) -> bool:
    """Go by Spearman's correlation of any two levels, draw for draw (Fieller, Hartley and Pearson, 1957)."""
    count = min(map(len, levels))
    firsts = [rows[:count, 0] for rows in levels]
    # The first value of a sorted draw may hardly vary, but the spread of its shares does.
    spreads = [np.nanvar(_shares(rows[:count]), axis=1) for rows in levels]
    return any(_are_correlated(standard_ranks(np.array(each), rng), lags=1) for each in (firsts, spreads))


def _are_correlated(ranks: Array, lags: int) -> bool:
    """Whether rows are correlated, given that serial correlation makes unrelated ones seem so (Bartlett, 1935)."""
    count = ranks.shape[1]
    serial = [np.vecdot(ranks[:, lag:], ranks[:, :-lag]).mean() / count for lag in range(1, min(lags, count // 4) + 1)]
    first = min(serial[0] ** 2, 0.999)
    variance = 1.06 / (count - 3) * max((1 + first) / (1 - first), 1 + 2 * float(np.square(serial).sum()))
    correlations = (ranks @ ranks.T / count)[np.triu_indices(len(ranks), 1)]
    # The correlations of unrelated pairs are not correlated themselves, so many faint ones add up.
    in_all = correlations.sum() / (len(correlations) * variance) ** 0.5
    return bool(correlations.max() > np.tanh(_CLEAR * variance**0.5) or in_all > _CLEAR)


def _have_close_pairs(levels: list[Array]) -> bool:
    """Whether the same shares turn up in two levels at any place, as they do when a generator discards some draws.

    If two levels are independent, a close pair of their draws is as likely to lie within a level as any other pair,
    or more likely if the two laws differ.
    """
    from scipy.spatial import KDTree
    from scipy.special import betainc  # Importing scipy.stats would add a second to every sweep.

    levels = list(map(np.nan_to_num, levels))
    # The sum settles one coordinate, and those that vary most tell the draws apart best.
    followed = np.argsort(-levels[0].var(axis=0))[: min(levels[0].shape[1] - 1, _MOST_COORDINATES)]
    levels = [_windows(rows[:, followed])[: max(_MOST_POINTS // len(levels), 20)] for rows in levels]
    levels = [rows for rows in levels if len(rows) > 1]
    if len(levels) < 2:
        return False
    nearest = np.concatenate([KDTree(rows).query(rows, 2)[0][:, 1] for rows in levels])
    sizes = np.array([len(rows) for rows in levels])
    owners = np.repeat(np.arange(len(levels)), sizes)
    pairs = KDTree(np.vstack(levels)).query_pairs(np.quantile(nearest, _CLOSE) + 1e-12, output_type="ndarray")
    close = np.zeros((len(levels), len(levels)))
    np.add.at(close, tuple(owners[pairs].T), 1)
    within, chances = np.diag(close), sizes * (sizes - 1) / 2
    # Each two levels are tested, and then all of them together, which has more power where the levels are small.
    tests = [
        (close[a, b], within[a] + within[b], sizes[a] * sizes[b], chances[a] + chances[b])
        for a, b in itertools.combinations(range(len(levels)), 2)
        if close[a, b]
    ]
    everyone = sizes.sum() * (sizes.sum() - 1) / 2
    tests.append((close.sum() - within.sum(), within.sum(), everyone - chances.sum(), chances.sum()))
    across, inside, ways_across, ways_inside = np.array(tests).T
    chance = ways_across / (ways_across + ways_inside)
    pvalues = np.where(
        across > 0, betainc(np.maximum(across, 1), inside + 1, chance), 1.0
    )  # This is the binomial tail.
    return bool(pvalues.min() * len(levels) ** 2 < _BY_CHANCE)


def _windows(shares: Array) -> Array:
    """Return runs of successive draws as points, since one short rounded vector is close to many others by chance."""
    moves = shares[np.append(True, np.diff(shares, axis=0).any(axis=1))]
    length = -(-_LEAST_COORDINATES // moves.shape[1])
    return np.hstack([moves[start : max(len(moves) - length + 1, 0) + start] for start in range(length)])


def _have_one_stream(levels: list[Array], rng: np.random.Generator) -> bool:
    """Whether levels of different lengths cut one stream of random numbers into their vectors.

    A generator that normalises uses a number for each value, and one that breaks a stick a number for each split.
    """
    complete = [rows for rows in levels if rows.shape[1] > 1 and not np.isnan(rows).any()]
    if len(complete) < 2:
        return False
    splits = [(rows / np.maximum(rows[:, ::-1].cumsum(axis=1)[:, ::-1], 1e-300))[:, :-1] for rows in complete]
    for numbers, is_sorted in itertools.product((complete, splits), (False, True)):
        streams = [standard_ranks(rows.T, rng).T.ravel() for rows in numbers]
        if is_sorted:  # Sorting hides the place of each number, but a draw's spread still shows which it had.
            spreads = [standard_ranks(rows.var(axis=1)[None], rng)[0] for rows in complete]
            streams = [np.repeat(spread, rows.shape[1]) for spread, rows in zip(spreads, numbers, strict=True)]
        count = min(map(len, streams))
        if _are_correlated(np.array([stream[:count] for stream in streams]), _LAGS):
            return True
    return False

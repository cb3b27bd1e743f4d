"""The size of a bias. An interval misses with a chance of `alpha`. `efficiency` is the draws' effective share."""

import math

import numpy as np

from ...regions.arrays import Array
from ..evidence.grids import PitGrid
from ..records import Interval, LowerBound
from ..statistics import tree
from ..statistics.binning import unit_bins
from .features import Features
from .intervals import share_difference

# All the tails of a distribution count as 2 events if the draws are alike (Massart, 1990), and as e times that if
# their laws differ, as with drift or a region for each draw (Bretagnolle, 1981).
_ALL_TAILS = 2 * math.e
_COARSE_BINS = (4, 20)
_LEAST_SPLIT = 40  # draws, to learn from one half and measure on the other
_MOST_LEARNED, _PILOT = 1 << 14, 1 << 10
_TREE_DEPTH, _TREE_ROWS = 5, 8
_TREE_ORDERED = 4  # of those rows, whose differences the tree sees too
_RIDGE = 1e-4  # of the features' mean variance


def _noise(grid: PitGrid, efficiency: float, events: float, alpha: float) -> Array:
    """Return each row's margin for this many events, by Hoeffding's inequality and the union bound."""
    samples = 1 if grid.partners is None else 2
    band = math.sqrt(math.log(samples * events * len(grid.draws) / alpha) / (2 * efficiency))
    return np.asarray(band * sum(counts**-0.5 for counts in grid.counts))


def cdf_error(grid: PitGrid, gaps: Array, hidden: float, efficiency: float, alpha: float) -> Interval:
    """Return the largest of the `gaps` in marginal CDFs, with the interval of Dvoretzky, Kiefer and Wolfowitz.

    `hidden` is the most that rounding can conceal.
    """
    noise = _noise(grid, efficiency, _ALL_TAILS, alpha)
    clearest = int(np.argmax(gaps - noise))
    return Interval(
        estimate=float(gaps[clearest]),
        low=max(float((gaps - noise)[clearest]), 0.0),
        high=min(float((gaps + noise + grid.coarseness).max() + hidden), 1.0),
    )


def misplaced_in_marginals(grid: PitGrid, gaps: Array, efficiency: float, alpha: float) -> LowerBound:
    """Bound the misplaced share by the excess in a set of one coordinate's values: a tail, or some coarse bins."""
    part, having = alpha / (1 + len(_COARSE_BINS)), grid.counts[0] / grid.counts[0].max()
    sets = [(gaps, float(_ALL_TAILS))]
    for bins in _COARSE_BINS:
        observed, expected = grid.shares(bins)
        # The margin holds for every union of bins, so the set may be chosen on the same draws.
        sets.append((np.abs(observed - expected).sum(axis=1) / 2, 2.0**bins))
    bounds = []
    for excess, events in sets:
        lows = having * (excess - _noise(grid, efficiency, events, part))
        row = int(lows.argmax())
        bounds.append(LowerBound(estimate=float((having * excess)[row]), low=max(float(lows[row]), 0.0)))
    return strongest(bounds)


def misplaced_in_space(pit: Array, right_pit: Array, alpha: float) -> LowerBound:
    """Learn where there are too many draws from some of them, and bound the excess there on the others."""
    if min(pit.shape[1], right_pit.shape[1]) < _LEAST_SPLIT:
        return LowerBound(estimate=0.0, low=0.0)
    (seen, fresh), (right_seen, right_fresh) = _split(pit), _split(right_pit)
    features = Features(np.hstack([seen[:, :_PILOT], right_seen[:, :_PILOT]]))
    samples = [seen, right_seen, fresh, right_fresh]
    values = [np.vstack(features(sample)) for sample in samples]
    weights = _discriminant(values[0], values[1])
    leanings = [weights @ each for each in values]
    bounds = []
    for inside, right_inside in (_beyond_threshold(*leanings), _in_crowded_leaves(samples, leanings)):
        shares, counts = (float(inside.mean()), float(right_inside.mean())), (len(inside), len(right_inside))
        excess = share_difference(shares, counts, alpha)  # two sets, and one side of each
        bounds.append(LowerBound(estimate=max(excess.estimate, 0.0), low=max(excess.low, 0.0)))
    return strongest(bounds)


def strongest(bounds: list[LowerBound]) -> LowerBound:
    """Return the greatest bound, or the first if none is above 0."""
    return max(bounds, key=lambda bound: bound.low)


def _split(columns: Array) -> tuple[Array, Array]:
    """Return points to learn from and points to measure on, both from all over the run."""
    learned = np.arange(columns.shape[1]) % max(columns.shape[1] // _MOST_LEARNED, 2) == 0
    return columns[:, learned], columns[:, ~learned]


def _discriminant(values: Array, right_values: Array) -> Array:
    """Return Fisher's weights, shrunk more where there are few points for each feature."""
    covariance = np.cov(values) + np.cov(right_values)
    variances = np.diag(covariance)
    ridge = variances * len(values) / values.shape[1] + _RIDGE * variances.mean() + np.finfo(float).tiny
    return np.asarray(np.linalg.solve(covariance + np.diag(ridge), values.mean(axis=1) - right_values.mean(axis=1)))


def _beyond_threshold(seen: Array, right_seen: Array, fresh: Array, right_fresh: Array) -> tuple[Array, Array]:
    thresholds = np.sort(right_seen)
    excess = np.arange(1, len(thresholds) + 1) / len(thresholds)
    excess -= np.searchsorted(np.sort(seen), thresholds, "right") / len(seen)
    best = thresholds[excess.argmax()]
    return fresh > best, right_fresh > best


def _in_crowded_leaves(samples: list[Array], leanings: list[Array]) -> tuple[Array, Array]:
    """A tree finds lumps and holes that smooth features miss. Both lists are ordered as for `_beyond_threshold`."""
    rows = np.argsort(-np.abs(samples[0].mean(axis=1) - samples[1].mean(axis=1)), kind="stable")[:_TREE_ROWS]
    edges = np.quantile(np.append(leanings[0], leanings[1]), np.arange(1, tree.BINS) / tree.BINS)
    first, second = (rows[side] for side in np.triu_indices(min(len(rows), _TREE_ORDERED), 1))

    def binned(sample: Array, leaning: Array) -> Array:
        views = np.vstack([sample[rows], (1 + sample[first] - sample[second]) / 2])
        return np.vstack([np.searchsorted(edges, leaning), unit_bins(views, tree.BINS)])

    bins = list(map(binned, samples, leanings))
    labels = np.repeat([1, 0], [len(leanings[0]), len(leanings[1])])
    levels = tree.grow(np.hstack(bins[:2]), labels, _TREE_DEPTH)
    seen, right_seen, fresh, right_fresh = (tree.leaves(levels, each) for each in bins)
    shares = [np.bincount(leaves, minlength=2**_TREE_DEPTH) / len(leaves) for leaves in (seen, right_seen)]
    crowded = shares[0] > shares[1]
    return crowded[fresh], crowded[right_fresh]

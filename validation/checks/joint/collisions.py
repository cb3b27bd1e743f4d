"""Knuth's serial and collision tests, for draws that lie near a few surfaces or on a lattice.

Fine grids are laid over one, two and up to eight views of a point at a time. Draws with any such structure fall into
the same bin more often than right ones do. The grids are screened by the two-sample chi-square of Chan, Diakonikolas,
Valiant and Valiant (2014), without its weights, and the most suspicious get the sequential test. The statistic is the
number of couples of draws that share a bin, over that of the partners.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstDraws, FirstPairs
from ...evidence.views import RankedViews, least_gaps
from ...laws.law import Law
from ...statistics import tails
from ..base import Check, Outcome
from ..comparing import needs_independent_samples
from ..sequential import SUSPICIOUS, sequential_pvalues
from ..wording import listed, shares

_LEAST_DRAWS = 200
_SINGLE_SIDES = (32, 256, 2048)  # Finer bins would convict a generator of 15 bits.
_COUPLE_SIDE, _COUPLED_STICKS, _COUPLED_COORDINATES = 16, 12, 8
_WINDOW_BINS, _LONGEST_WINDOW = (2**12, 2**15, 2**18, 2**21), 8  # The kept draws would hardly collide in more bins.
_MOST_TESTED = 3
_CLOSEST = 0.01  # the share of the least gaps by which a finding names two coordinates
# Shapes of the gamma prior on a bin's density ratio, whose variance is 1 over the shape.
_SHAPES = np.array([0.25, 1, 4, 16, 64, 256], np.float32)[:, None, None]


class _Grid(NamedTuple):
    views: tuple[int, ...]
    side: int  # bins along each view
    weight: float = 1.0  # its share of this check's alpha

    @property
    def size(self) -> int:
        return int(self.side ** len(self.views))

    def bins(self, ranks: Array) -> Array:
        bins = (ranks[self.views[0]] * self.side).astype(np.int32)
        for view in self.views[1:]:
            bins *= self.side
            bins += (ranks[view] * self.side).astype(np.int32)
        return np.asarray(bins)


def _grids(law: Law) -> list[_Grid]:
    """Single views, couples of views and windows of consecutive views each get an equal share of alpha."""
    views = law.design(RankedViews)
    first = views.sticks.start if views.sticks and not needs_independent_samples(law) else 0  # `ripples` has the rest
    singles = [_Grid((view,), side) for view in range(first, views.count) for side in _SINGLE_SIDES]
    couples = [
        _Grid(couple, _COUPLE_SIDE)
        for kind in (views.sticks[:_COUPLED_STICKS], views.coordinates[:_COUPLED_COORDINATES])
        for couple in itertools.combinations(kind, 2)
    ]
    # A generator's consecutive numbers have the same flaw wherever they start, so one window of each length will do.
    ordered = views.sticks or views.coordinates
    windows = [
        _Grid(tuple(ordered[:length]), side)
        for length in range(2, min(len(ordered), _LONGEST_WINDOW) + 1)
        for side in sorted({int(bins ** (1 / length) + 1e-9) for bins in _WINDOW_BINS})
    ]
    families = [family for family in (singles, couples, windows) if family]
    return [grid._replace(weight=1 / len(family) / len(families)) for family in families for grid in family]


def _couples_sharing(bins: Array, size: int) -> Array:
    """Count the couples that share a bin: among the draws, among the partners, and among both."""
    if size <= 4 * bins.size:  # Counting in every bin is then quicker than sorting.
        own, other = (np.bincount(row, minlength=size) for row in bins)
        own_couples, other_couples = ((each @ each - bins.shape[1]) // 2 for each in (own, other))
        return np.array([own_couples, other_couples, own_couples + other_couples + own @ other])
    return np.array([_equal_couples(np.sort(each)) for each in (*bins, bins.ravel())])


def _equal_couples(ordered: Array) -> int:
    """Count the couples of equal values in a sorted array, quickly if they are few."""
    repeats = np.flatnonzero(ordered[1:] == ordered[:-1])
    repeated = ordered[repeats]
    # The k-th repeat of a value makes k new couples.
    return int((np.arange(1, len(repeats) + 1) - repeated.searchsorted(repeated)).sum())


def _screen(grid: _Grid, ranks: Array) -> tuple[float, int, int]:
    """Return a z-score for the excess of collisions, then the collisions of the draws and of the partners."""
    bins = grid.bins(ranks)
    own, other, both = _couples_sharing(bins, grid.size).tolist()
    both -= np.count_nonzero(bins[0] == bins[1])  # A walk may leave a partner in its own draw's bin.
    return (2 * (own + other) - both) / math.sqrt(both + 1), own, other


class _BinRatios:
    """Learns each bin's ratio of densities as its posterior mean, from the draws and the right points that it held."""

    def __init__(self, views: RankedViews, grids: list[_Grid]) -> None:
        self.views, self.grids = views, grids
        self.counts = [np.zeros((2, grid.size), np.float32) for grid in grids]

    def __call__(self, groups: Array) -> Array:
        ranks = self.views(groups.reshape(len(groups), -1)).reshape(-1, *groups.shape[1:])
        scores = []
        for grid, (seen, due) in zip(self.grids, self.counts, strict=True):
            bins = grid.bins(ranks)
            scores.append(np.log((_SHAPES + seen[bins]) / (_SHAPES + due[bins])))
            np.add.at(seen, bins[0], np.float32(1))
            np.add.at(due, bins[1:].ravel(), np.float32(1 / len(bins[1:])))
        return np.array(scores, float)


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    first = evidence[FirstPairs]
    if (count := first.draws.shape[1]) < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} draws"
    views, grids = law.design(RankedViews), law.design(_grids)
    ranks = np.stack([views(first.draws), views(first.partners)], axis=1)
    z, own, other = np.array([_screen(grid, ranks) for grid in grids]).T
    weights = np.array([grid.weight for grid in grids])
    sizes = np.array([grid.size for grid in grids])
    screened = tails.chi_square_tail(sizes + z * np.sqrt(2 * sizes), sizes) / weights
    suspects = [k for k in np.lexsort((-z, screened))[:_MOST_TESTED] if screened[k] < SUSPICIOUS]
    if not suspects:
        return Outcome(1.0, 1.0, "")
    pvalues = sequential_pvalues(evidence, law, _BinRatios(views, [grids[k] for k in suspects])) / weights[suspects]
    worst = suspects[int(pvalues.argmin())]
    grid, draws = grids[worst], f"the first {count:,} draws" if count < evidence.count else "the draws"
    if grid.views[0] == views.least_gap:
        finding, focus = _describe_gaps(first, law, draws)
    else:
        focus = tuple(views.tested_rows[view] for view in grid.views)
        names = listed([law.names[row] for row in focus])
        if grid.views[0] in views.sticks:
            names += f", {'each ' * (len(focus) > 1)}as a share of what the earlier coordinates leave"
        finding = (
            f"The draws bunch together, as if near a few surfaces or on a lattice. In {grid.size:,} bins of {names}, "
            f"{own[worst]:,.0f} couples of {draws} share a bin, against {other[worst]:,.0f} of as many right ones."
        )
    return Outcome(float(own[worst] / max(other[worst], 1)), min(float(pvalues.min()), 1.0), finding, focus)


def _describe_gaps(first: FirstPairs, law: Law, draws: str) -> tuple[str, tuple[int, ...]]:
    """Name the two sticks that are most often all but equal."""
    views = law.design(RankedViews)
    own, other = (views.stick_uniforms(columns) for columns in (first.draws, first.partners))
    gaps = least_gaps(own)
    closest = np.abs(own[:, gaps <= np.quantile(gaps, _CLOSEST)] - 0.5)
    order, places = np.argsort(closest, axis=0), np.diff(np.sort(closest, axis=0), axis=0).argmin(axis=0)
    couples = np.sort(np.take_along_axis(order, np.array([places, places + 1]), axis=0), axis=0)
    distinct, times = np.unique(couples, axis=1, return_counts=True)
    couple = distinct[:, times.argmax()]
    own_gaps, other_gaps = least_gaps(own[couple]), least_gaps(other[couple])
    limit = float(f"{np.quantile(other_gaps, _CLOSEST):.1g}")
    seen, due, rows = np.mean(own_gaps <= limit), np.mean(other_gaps <= limit), law.coordinates[couple].tolist()
    lead = "One random number may serve twice. " if seen > 1.5 * due else ""
    finding = (
        f"{lead}The numbers from which UUniFast would make {listed([law.names[row] for row in rows])} are equal, or "
        f"add up to 1, to within {limit:g} {shares(law, float(seen), float(due), of=draws)}"
    )
    return finding, tuple(rows)


CHECK = Check("collisions", 0.02, judge, (FirstPairs, FirstDraws))

"""A Poisson test for an atom: a point that the sampler comes back to, as when it falls back on equal weights.

The statistic is the number of copies of the commonest point. Its returns are set against the Poisson bound of the
birthday problem (Knuth's collision test). A replay repeats a point among the same neighbours, and a chain stays at it
for a while, so only *visits* among different neighbours count, to a few points that stand far above all others.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.kept import FirstDraws, most_kept
from ...evidence.resolution import Resolution
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.hashing import seen_before
from ..base import Check, Kind, Outcome
from ..wording import MOST_SHOWN, point

_MOST_POINTS = 64
_LEAST_VISITS = 3
_GAP = 4  # how many times more visits an atom has than any point that is none
_MOST_ALONE = 0.2  # the share of the draws that atoms may hold, if they recur only for a short while


@dataclass
class Recurrences(Summary):
    """The points that recur most within blocks, after the first draws, which are kept whole."""

    needs_pairs = False
    hashes: Array
    copies: Array
    returns: Array  # visits after the first of each block
    spans: Array  # the numbers of the first and of the last copy
    points: Array  # as rows, cut to the coordinates that are shown

    @classmethod
    def of(cls, batch: Batch) -> Self:
        skipped = max(most_kept(len(batch.draws)) - batch.start, 0)
        return cls.among(batch.hashes[skipped:], batch.given[:, skipped:], batch.start + skipped)

    @classmethod
    def among(cls, hashes: Array, columns: Array, start: int) -> Self:
        arrivals = hashes[np.diff(hashes, prepend=~hashes[:1]) != 0]
        ordered = np.sort(arrivals)
        again, times = np.unique(ordered[1:][ordered[1:] == ordered[:-1]], return_counts=True)
        frequent = again[np.argsort(-times, kind="stable")[:_MOST_POINTS]]
        copies, returns, spans = np.zeros((3, len(frequent), 2), np.int64)
        if len(frequent):
            before, after = np.roll(arrivals, 1), np.roll(arrivals, -1)
            listed, arrived = (np.flatnonzero(np.isin(each, frequent)) for each in (hashes, arrivals))
            for k, each in enumerate(frequent):
                places, visits = listed[hashes[listed] == each], arrived[arrivals[arrived] == each]
                returns[k] = min(len(np.unique(before[visits])), len(np.unique(after[visits]))) - 1
                copies[k], spans[k] = len(places), (places[0], places[-1])
        shown = np.full((len(frequent), MOST_SHOWN + 1), np.nan)
        shown[:, : len(columns)] = columns[: MOST_SHOWN + 1, spans[:, 0]].T
        return cls(frequent, copies[:, 0], returns[:, 0], start + spans, shown)

    def absorb(self, later: Self) -> None:
        hashes, first, index = np.unique(np.append(self.hashes, later.hashes), return_index=True, return_inverse=True)
        copies, returns = (
            np.bincount(index, np.append(*parts), len(hashes)).astype(np.int64)
            for parts in ((self.copies, later.copies), (self.returns, later.returns))
        )
        every = np.vstack([self.spans, later.spans])
        spans = every[first]
        np.maximum.at(spans[:, 1], index, every[:, 1])
        most = np.argsort(-returns, kind="stable")[:_MOST_POINTS]
        self.hashes, self.copies, self.returns, self.spans = hashes[most], copies[most], returns[most], spans[most]
        self.points = np.vstack([self.points, later.points])[first[most]]


def _has_atoms(found: Recurrences, count: int) -> bool:
    visits = found.returns[found.returns > 0] + 1
    if not len(visits) or visits[0] < _LEAST_VISITS:
        return False
    nothing_else = len(visits) < _MOST_POINTS
    # A chain among others may stay long at one point, but not through half of the run.
    if np.ptp(found.spans[0]) > count / 2:
        rest = np.append(visits[1:], 1 if nothing_else else visits[-1])
        if (visits > _GAP * rest).any():
            return True
    return bool(nothing_else and visits.min() >= _LEAST_VISITS and found.copies.sum() <= _MOST_ALONE * count)


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    first, count = evidence[FirstDraws], evidence.count
    if not seen_before(first.hashes).any() and not len(evidence[Recurrences].hashes):
        return Outcome(0.0, 1.0, "")
    if (chance := law.support.tie_chance(evidence[Resolution].steps)) * count > 1:
        return "right draws may well be the same here"
    found = Recurrences.among(first.hashes, first.columns, 0)
    found.absorb(evidence[Recurrences])
    if not _has_atoms(found, count):
        return Outcome(0.0, 1.0, "")
    shown = point(found.points[0][~np.isnan(found.points[0])])
    least = "At least " if count > len(first.hashes) else ""
    finding = (
        f"{least}{found.copies[0]:,} of {count:,} draws are the same point, {shown}, first in draw "
        f"{found.spans[0, 0] + 1:,}. Right draws would hardly ever repeat."
    )
    pvalue = count * float(tails.poisson_tail(found.returns[0], count * chance))
    return Outcome(float(found.copies[0]), min(pvalue, 1.0), finding)


CHECK = Check(
    "atoms", 0.005, judge, (Recurrences, FirstDraws, Resolution), Kind.SURE_BIAS, describes_stored_values=True
)

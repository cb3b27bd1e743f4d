"""Knuth's collision test: draws that recur more than their law and their rounding explain, as when seeds are shared.

The statistic is the number of repeats, which is set against a Poisson bound.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.hashes import HashTallies
from ...evidence.kept import FirstDraws
from ...evidence.resolution import Resolution
from ...laws.law import Law
from ...statistics import tails
from ...statistics.hashing import WINDOW
from ..base import Check, Kind, Outcome
from ..granularity import grid_note

_TIE_MARGIN = 1.1  # on the observed chance of a tie
_MOST_AXES = 16
_CROWDING_MARGIN = 10  # on that chance for independent coordinates
_PLAIN = 1e-6  # a p-value under which single draws are counted, even if runs give a lower
_GEOMETRIC = 1.6  # between the ratios that `_are_like_stays` finds for resampling, 4/3 at most, and for a chain
_LEAST_REJECTED = 0.02  # of its steps, for a chain


def _tie_chance(evidence: Evidence, law: Law) -> float:
    """Bound the chance that two independent draws are the same.

    Biased draws that crowd on a grid tie more often than right ones, and must not be called repeats for that.
    """
    steps = evidence[Resolution].steps
    if not steps.any() and law.spacing is None:
        return law.support.tie_chance(steps)
    columns = evidence[FirstDraws].columns[:_MOST_AXES]
    ties = sorted(((np.unique(row, return_counts=True)[1] / len(row)) ** 2).sum() for row in columns)
    return max(
        law.support.tie_chance(steps),
        _CROWDING_MARGIN * float(np.prod(ties[: min(law.support.dimension, len(ties) - 1)])),
    )


def _are_like_stays(copies: Array) -> bool:
    """Whether the numbers of copies vary as the stays of a chain do, which are geometric or a mixture of such.

    For those the further copies k have a mean of k (k - 1) that is at least twice their squared mean. It is less for
    resampling, and less still for a shared seed. A rare long stay may be missing from the sample.
    """
    further = copies.astype(float) - 1
    if not len(further) or further.mean() < _LEAST_REJECTED:
        return False
    pairs = (further * (further - 1)).sum()
    return bool((pairs + 4 * pairs**0.5 + 4) / len(further) > _GEOMETRIC * further.mean() ** 2)


def _typical(copies: Array) -> float:
    """Return the copies that a draw taken at random has."""
    return max(float((copies.astype(float) ** 2).sum() / max(copies.sum(), 1)), 1.0)


def judge(evidence: Evidence, law: Law) -> Outcome:
    tallies, count = evidence[HashTallies], evidence.count
    couples = tallies.share * count * (count - 1) / 2
    row_copies, run_copies = tallies.copies(tallies.rows), tallies.copies(tallies.windows)
    rows, runs = int((row_copies - 1).sum()), int((run_copies - 1).sum())
    by_rows = by_runs = 1.0
    chance = _tie_chance(evidence, law) if rows else 0.0
    if rows:
        by_rows = float(tails.poisson_tail(rows, couples * chance))
    if runs:  # rounded draws may tie often, but long runs of independent ones do not (Markov's inequality)
        copies = np.unique(evidence[FirstDraws].hashes, return_counts=True)[1]
        tie = min(_TIE_MARGIN * np.sum((copies / copies.sum()) ** 2), 1.0)
        by_runs = (couples * tie**WINDOW + tallies.share * count * WINDOW * tie ** (WINDOW / 2)) / runs
    copies = row_copies if by_rows <= max(by_runs, _PLAIN) else run_copies
    found = int((copies - 1).sum())
    repeated = min(found / tallies.share, count - 1)
    if (first := evidence[FirstDraws].hashes).min() == first.max() and len(first) > 1:
        finding = f"The first {len(first):,} draws are all the same point."
    elif tallies.share < 1:
        finding = f"In a random sample of 1 in {1 / tallies.share:,.0f} of the draws, {found:,} repeat an earlier one."
    else:
        finding = f"{'At least ' if copies is run_copies else ''}{found:,} of {count:,} draws repeat an earlier one."
    if found and (note := grid_note(evidence, law)):
        finding += f" {note}"
    # A chain at rest repeats a run too, but at most one in `WINDOW` of the different runs is of that kind.
    replays = _typical(np.minimum(run_copies, np.quantile(run_copies, 1 - 2 / WINDOW))) if by_runs < _PLAIN else 1.0
    inflation = max(_typical(copies) - count * chance * (copies is row_copies), replays)  # chance ties cost nothing
    pvalue, stays = float(min(2 * by_rows, 2 * by_runs, 1.0)), not runs and _are_like_stays(copies)
    return Outcome(float(repeated), pvalue, finding, inflation=inflation, replays=replays, is_like_a_chain=stays)


CHECK = Check("repeats", 0.005, judge, (HashTallies, Resolution, FirstDraws), Kind.REPETITION)

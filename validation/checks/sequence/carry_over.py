"""A gap test (after Kendall and Babington Smith, 1938) for values that a coordinate keeps for a while, as in a chain.

That shows however many chains were merged, and in whatever order. Rounding and coarse generators make values recur
too, but at any distance: then the places of c copies are c uniform numbers, whose range is Beta(c - 1, 2). The
statistic is the share of the values that recur, and the test is on the mean of that range's CDF.
"""

from typing import NamedTuple

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstDraws
from ...evidence.resolution import Resolution
from ...laws.law import Law
from ...statistics.correlation import spaced
from ..base import Check, Kind, Outcome

_MOST_ROWS = 3
# A chain remembers for longer than it keeps one value. How much longer shows in the correlations if it is alone,
# but may not if it is merged with others.
_MARGIN, _MERGED_MARGIN = 2, 8


class _Closeness(NamedTuple):
    log_pvalue: float
    copies: float  # that a typical value has
    repeated: int  # values that are copies
    distance: float  # from one copy to the next, typically: about the number of chains


def _closeness(values: Array) -> _Closeness:
    is_new = np.diff(np.sort(values), prepend=np.nan) != 0
    if is_new.all():
        return _Closeness(0.0, 1.0, 0, 0.0)
    order = np.argsort(values, kind="stable")
    starts = np.flatnonzero(is_new)
    copies = np.diff(starts, append=len(values))
    first, several = starts[copies > 1], copies[copies > 1]
    ranges = np.minimum((order[first + several - 1] - order[first] + several) / len(values), 1)
    levels = several * ranges ** (several - 1) - (several - 1) * ranges**several
    shortfall = max(0.5 - levels.mean(), 0)  # the mean of uniform numbers has tails below the normal's
    distance = float(np.median(np.diff(order, prepend=0)[~is_new]))
    return _Closeness(-6 * len(first) * shortfall**2, (copies**2).sum() / len(values), int((~is_new).sum()), distance)


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if evidence[Resolution].by_rows:
        return "the draws' digits differ, so their values may recur for a while"
    columns = evidence[FirstDraws].columns
    rows = law.coordinates[spaced(len(law.coordinates), _MOST_ROWS)]
    found, row = min((_closeness(columns[law.rows[row]]), row) for row in rows)
    if not found.repeated:
        return Outcome(0.0, 1.0, "")
    finding = (
        f"{law.names[row]} has a value that it had shortly before in {found.repeated:,} of "
        f"{'the first ' if columns.shape[1] < evidence.count else ''}{columns.shape[1]:,} draws, as in a chain."
    )
    inflation = 1 + (_MERGED_MARGIN if found.distance > 1 else _MARGIN) * (found.copies - 1)
    inflation = min(inflation, max(evidence.count / found.distance, found.copies))  # a chain is worth a draw at least
    pvalue = min(len(rows) * float(np.exp(found.log_pvalue)), 1.0)
    return Outcome(found.repeated / columns.shape[1], pvalue, finding, inflation=float(inflation))


def _unmet_need(law: Law) -> str:
    return (
        "the draws' regions differ, so their values may recur for a while" if law.transform.layout.is_relative else ""
    )


CHECK = Check("carry-over", 0.005, judge, (FirstDraws, Resolution), Kind.CORRELATION, unmet_need=_unmet_need)

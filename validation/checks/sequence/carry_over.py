"""Values that a coordinate keeps for a while, as in a chain that moves a few coordinates at a time.

That shows however many such chains were merged, and in whatever order. Rounding and coarse generators make values
recur too, but at any distance: then the places of c copies are c uniform numbers, whose range is Beta(c - 1, 2).
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstDraws
from ...laws.base import Law
from ...statistics.correlation import spaced
from ..base import Check, Kind, Outcome

_MOST_ROWS = 3
_MARGIN = 2.0  # a chain remembers for longer than it keeps one value


def _closeness(values: Array) -> tuple[float, float, int]:
    """Return a log p-value, how many copies a typical value has, and how many values are copies."""
    order = np.argsort(values, kind="stable")
    starts = np.flatnonzero(np.diff(values[order], prepend=np.nan) != 0)
    copies = np.diff(starts, append=len(values))
    first, several = starts[copies > 1], copies[copies > 1]
    if not len(first):
        return 0.0, 1.0, 0
    ranges = np.minimum((order[first + several - 1] - order[first] + several) / len(values), 1)
    levels = several * ranges ** (several - 1) - (several - 1) * ranges**several
    shortfall = max(0.5 - levels.mean(), 0)  # the mean of uniform numbers has tails below the normal's
    return -6 * len(first) * shortfall**2, float((copies**2).sum() / len(values)), int((several - 1).sum())


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if not law.alike:
        return "the draws' regions differ, so their values may recur for a while"
    columns = evidence[FirstDraws].columns
    rows = law.coordinates[spaced(len(law.coordinates), _MOST_ROWS)]
    found = [(*_closeness(columns[law.live[row]]), int(row)) for row in rows]
    log_pvalue, copies, repeated, row = min(found)
    finding = (
        f"{law.names[row]} keeps the value that it had in a nearby draw in {repeated:,} of "
        f"{'the first ' if columns.shape[1] < evidence.count else ''}{columns.shape[1]:,} draws, as in a chain."
    )
    pvalue = min(len(rows) * float(np.exp(log_pvalue)), 1.0)
    return Outcome(copies, pvalue, finding if repeated else "", inflation=1 + _MARGIN * (copies - 1))


CHECK = Check("carry-over", 0.005, judge, (FirstDraws,), Kind.REPETITION)

"""The test of Stuart (1955) and Maxwell (1970) on remainders: whether a lattice's even or round points are favoured.

The statistic is the largest chi-square for the two margins of a table of pairs. The other checks look at a coarser
scale than single steps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics.binning import moves
from ...statistics.correlation import spaced
from ..base import Check, Outcome
from ..comparing import compare_bins
from ..wording import shares

_DIVISORS = (3, 4, 5)
_MOST_ROWS = 32


@dataclass
class Remainders(Summary):
    tables: Array  # by divisor, then row: the pairs whose draw has remainder i and whose partner has j

    @classmethod
    def of(cls, batch: Batch) -> Self:
        own, other = (_multiples(batch.law, columns) for columns in (batch.paired_draws, batch.partners))
        return cls(np.vstack([moves(own % divisor, other % divisor, max(_DIVISORS)) for divisor in _DIVISORS]))


def _multiples(law: Law, columns: Array) -> Array:
    """Return values in steps, modulo a multiple of all the divisors."""
    assert law.spacing is not None
    rows = spaced(len(law.rows), _MOST_ROWS)
    multiples = np.rint(columns[law.rows[rows]] / law.spacing[rows, None]).astype(np.int64)
    return np.asarray(multiples % np.prod(_DIVISORS), np.int8)


def judge(evidence: Evidence, law: Law) -> Outcome:
    assert law.spacing is not None
    found, rows = compare_bins(evidence[Remainders].tables, sizes_differ=True), spaced(len(law.rows), _MOST_ROWS)
    divisor, row = _DIVISORS[found.which // len(rows)], int(rows[found.which % len(rows)])
    step = law.spacing[row]
    event = f"{f'{found.bin * step:g} more than ' if found.bin else ''}a multiple of {divisor * step:g}"
    finding = f"{law.names[row]} is {event} {shares(law, found.observed, found.expected)}"
    return Outcome(found.statistic, found.pvalue, finding, (row,))


def _unmet_need(law: Law) -> str:
    return "the law is not on a lattice" if law.spacing is None else ""


CHECK = Check("residues", 0.02, judge, (Remainders,), unmet_need=_unmet_need, describes_stored_values=True)

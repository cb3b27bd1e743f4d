"""On a lattice, whether multiples with some remainder are favoured: even ones, say, or round ones.

The other checks look at a coarser scale than single steps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.base import Batch, Law
from ...statistics import tails
from ...statistics.binning import moves, peak, residuals
from ...statistics.correlation import spaced
from ..base import Check, Outcome
from ..wording import shares

_DIVISORS = (3, 4, 5)
_MOST_ROWS = 32


@dataclass
class Remainders(Summary):
    tables: Array  # by divisor and row: the pairs whose draw has remainder i and whose partner has j

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if (spacing := batch.law.spacing) is None:
            return None
        rows = spaced(len(spacing), _MOST_ROWS)
        own, other = (
            (np.rint(columns[batch.law.live[rows]] / spacing[rows, None]).astype(np.int64) % np.prod(_DIVISORS)).astype(
                np.int8
            )
            for columns in (batch.paired_draws, batch.partners)
        )
        return cls(np.array([moves(own % divisor, other % divisor, max(_DIVISORS)) for divisor in _DIVISORS]))


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if law.spacing is None:
        return "the law is not on a lattice"
    tables = evidence[Remainders].tables
    statistics, pvalues = tails.paired_bins(tables)
    divisor, place = worst = peak(-pvalues)
    seen, due = (tables[worst].sum(axis=axis) / evidence.pairs for axis in (1, 0))
    remainder, row = int(np.abs(residuals(seen, due)).argmax()), int(spaced(len(law.spacing), _MOST_ROWS)[place])
    step = law.spacing[row]
    event = f"{f'{remainder * step:g} more than ' if remainder else ''}a multiple of {_DIVISORS[divisor] * step:g}"
    finding = f"{law.names[row]} is {event} {shares(law, seen[remainder], due[remainder], exact=False)}"
    return Outcome(float(statistics[worst]), tails.least(pvalues), finding, (row,))


CHECK = Check("residues", 0.02, judge, (Remainders,))

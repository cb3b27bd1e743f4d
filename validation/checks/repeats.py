"""Draws that recur more often than rounding explains, as when workers share a seed."""

import numpy as np

from ..evidence.base import Evidence
from ..evidence.hashes import HashTallies
from ..evidence.kept import Resolution, Subsample
from ..laws.base import Law
from ..statistics.hashing import WINDOW, row_hashes
from .base import Check, Kind, Outcome


def judge(evidence: Evidence, law: Law) -> Outcome:
    from scipy.special import pdtrc

    tallies = evidence[HashTallies]
    count, share = evidence.count, tallies.share
    couples = share * count * (count - 1) / 2
    rows, runs = (int((tallies.copies(tally) - 1).sum()) for tally in (tallies.rows, tallies.windows))
    by_rows = pdtrc(rows - 1, couples * law.tie_chance(evidence[Resolution].steps)) if rows else 1.0
    by_runs = 1.0
    if runs:  # rounded draws may tie often, but long runs of independent ones do not (Markov's inequality)
        copies = np.unique(row_hashes(evidence[Subsample].columns), return_counts=True)[1]
        tie = min(1.1 * np.sum((copies / copies.sum()) ** 2), 1.0)
        by_runs = (couples * tie**WINDOW + share * count * WINDOW * tie ** (WINDOW / 2)) / runs
    repeated = min((rows if by_rows <= max(by_runs, 1e-6) else runs) / share, count - 1)
    finding = f"{'About ' * (share < 1)}{repeated:,.0f} of {count:,} draws repeat an earlier one."
    return Outcome(float(repeated), float(min(2 * by_rows, 2 * by_runs, 1.0)), finding)


CHECK = Check("repeats", 0.01, judge, (HashTallies, Resolution, Subsample), Kind.REPETITION)

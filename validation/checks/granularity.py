"""Telling that the draws were made from coarse random numbers, such as the 15 bits of C's ``rand()`` on Windows.

Such draws are right in all but their finest detail, so a finding about that detail should name the grid.
"""

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.kept import FirstDraws
from ..evidence.resolution import Resolution
from ..laws.law import Law
from ..statistics.hashing import seen_before

_MOST_ROWS, _MOST_RATIOS = 8, 1 << 18
_LEAST_RECAPTURED = 5  # Continuous values give under 0.1 by chance, at the precision that is compared.
_NOISY_BITS = 10  # of a double, which arithmetic may have changed
_LEAST_SPREAD = 1e-3  # A ratio that varies less is constant but for the errors of a solver.
_MOST_LEVELS = 2**17  # A finer generator is not convicted by as many draws as people make.


def _levels(values: Array, *, most_copies: float = np.inf) -> float:
    """Estimate how many values are possible, by capture and recapture between the halves (Lincoln and Petersen).

    A chain repeats a value only for a while, and an atom is only one value, so neither looks like a grid. Values
    that have more than `most_copies` in a half are left out.
    """
    halves = np.array_split(values.T.copy().view(np.int64) >> _NOISY_BITS, 2)
    tallies = (np.unique(half, return_counts=True) for half in halves)
    first, second = (distinct[copies <= most_copies] for distinct, copies in tallies)
    recaptured = len(np.intersect1d(first, second, assume_unique=True))
    return len(first) * len(second) / recaptured if recaptured >= _LEAST_RECAPTURED else np.inf


def grid_note(evidence: Evidence, law: Law) -> str:
    """Return a sentence on the grid that the values lie on, or nothing if there is none beyond their rounding."""
    if law.spacing is not None or evidence[Resolution].description or law.transform.layout.is_relative:
        return ""
    first, rows = evidence[FirstDraws], law.coordinates[:_MOST_ROWS]
    columns = first.columns[law.rows[rows]].compress(~seen_before(first.hashes), axis=1)
    lead = "The values lie on a grid, as when a random number generator has few bits:"
    for row, values in zip(rows[:2], columns, strict=False):
        if (levels := _levels(values)) <= _MOST_LEVELS:
            return f"{lead} {law.names[row]} takes only about {float(f'{levels:.2g}'):,.0f} different values."
    # A sampler that divides weights by their sum hides their grid in every coordinate, but not in their ratios.
    upper, lower = np.triu_indices(len(columns), 1)
    some = np.abs(columns[:, : _MOST_RATIOS // max(len(upper), 1)]) + 1e-300
    ratios = np.minimum(some[upper], some[lower]) / np.maximum(some[upper], some[lower])
    # An equality fixes some ratios, and clipping makes a few common. On a grid many ratios recur, each of them rarely.
    levels = _levels(ratios[ratios.std(axis=1) > _LEAST_SPREAD], most_copies=1)
    return f"{lead} the same ratios of two coordinates recur." if levels <= _MOST_LEVELS**2 else ""

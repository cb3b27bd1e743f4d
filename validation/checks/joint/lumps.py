"""A scan test, for a small lump or an island that is never reached: the bins of ever finer grids, one by one.

The statistic is a bin's draws over its partners. Which bins are tested depends only on both together, so each gets
McNemar's (1947) exact test.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstPairs
from ...laws.law import Law
from ...statistics import tails
from ...statistics.correlation import spaced
from ...statistics.hashing import scattered
from ..base import Check, Outcome
from ..wording import extent, shares

_MOST_ROWS = 10
_PLACE_VALUES = scattered(np.arange(_MOST_ROWS)).view(np.int64)
_BINS = 2.0 ** np.array([6, 9, 12, 16, 22, 32])  # about so many in each grid
_RANGE = 6  # standard deviations that those bins cover
_LEAST_POINTS = 16  # fewer in a bin could not be significant


def _bins(standardised: Array, width: float, shift: float) -> Array:
    places = np.floor(standardised * np.float32(1 / width) + np.float32(shift)).astype(np.int64)
    # Wrapping around merges bins by chance, which is rare and does no harm.
    return np.asarray(np.einsum("i,ij->j", _PLACE_VALUES[: len(places)], places))


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    first = evidence[FirstPairs]
    if (pairs := first.draws.shape[1]) < _LEAST_POINTS:
        return f"it needs {_LEAST_POINTS} draws"
    rows = spaced(len(law.rows), _MOST_ROWS)
    values = np.hstack([first.draws[law.rows[rows]], first.partners[law.rows[rows]]])
    standardised = np.clip((values - law.marginals.means[rows, None]) / law.spreads[rows, None], -1e3, 1e3)
    standardised = standardised.astype(np.float32)
    tests = []
    for number, size in enumerate(_BINS):
        bins = _bins(standardised, _RANGE / size ** (1 / min(len(rows), law.support.dimension)), 0.5 + 0.19 * number)
        apart = bins[:pairs] != bins[pairs:]
        own, both = np.sort(bins[:pairs][apart]), np.sort(bins[np.tile(apart, 2)])
        full = np.unique(
            both[_LEAST_POINTS - 1 :][both[_LEAST_POINTS - 1 :] == both[: max(len(both) - _LEAST_POINTS + 1, 0)]]
        )
        if len(full):
            seen, points = (np.searchsorted(each, full, "right") - np.searchsorted(each, full) for each in (own, both))
            pvalues = tails.binomial(seen, points, 0.5)
            tests.append((tails.least(pvalues), number, bins == full[pvalues.argmin()]))
    if not tests:
        return Outcome(0.0, 1.0, "")
    inside = min(tests, key=lambda test: test[:2])[2]
    seen, due = inside[:pairs].sum(), inside[pairs:].sum()
    points = np.hstack([first.draws[:, inside[:pairs]], first.partners[:, inside[pairs:]]])
    among = f"Among the first {pairs:,} draws, the" if pairs < evidence.count else "The"
    finding = f"{among} small part around {extent(law, points)} is hit {shares(law, seen / pairs, due / pairs)}"
    return Outcome(float(seen / max(due, 1)), tails.least([test[0] for test in tests]), finding)


CHECK = Check("lumps", 0.02, judge, (FirstPairs,))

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


def _paired_counts(bins: Array, pairs: int) -> tuple[Array, Array]:
    """Return the bins of the draws and of all points, among the pairs that the grid separates."""
    apart = bins[:pairs] != bins[pairs:]
    return bins[:pairs][apart], bins[np.tile(apart, 2)]


def _most_extreme(own: Array, both: Array, share: float) -> tuple[float, int] | None:
    """Test that each bin's points are draws with this chance; return the least p-value and its bin.

    The binomial's tails bound the hypergeometric's. Bins with too few points to be significant are not tested.
    """
    bins, points = np.unique(both, return_counts=True)
    full = points * -np.log2(min(share, 1 - share)) >= _LEAST_POINTS
    if not full.any():
        return None
    own, bins, points = np.sort(own), bins[full], points[full]
    seen = np.searchsorted(own, bins, "right") - np.searchsorted(own, bins)
    # A bin with too many of the larger sample needs far more points to show that, so such bins are counted apart.
    telling = points * -np.log2(max(share, 1 - share)) >= _LEAST_POINTS
    groups = [group for group in (telling, ~telling) if group.any()]
    pvalues = tails.binomial(seen, points, share)
    for group in groups:
        pvalues[group] *= group.sum() * len(groups)
    return min(float(pvalues.min()), 1.0), int(bins[pvalues.argmin()])


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    first = evidence[FirstPairs]
    if first.draws.shape[1] < _LEAST_POINTS:
        return f"it needs {_LEAST_POINTS} draws"
    points = np.hstack([first.draws, first.more_draws, first.partners, first.more_partners])
    count, rows = first.draws.shape[1] + first.more_draws.shape[1], spaced(len(law.rows), _MOST_ROWS)
    partners = points.shape[1] - count
    standardised = (points[law.rows[rows]] - law.marginals.means[rows, None]) / law.spreads[rows, None]
    standardised = np.clip(standardised, -1e3, 1e3).astype(np.float32)
    tests = []
    for number, size in enumerate(_BINS):
        bins = _bins(standardised, _RANGE / size ** (1 / min(len(rows), law.support.dimension)), 0.5 + 0.19 * number)
        own, both = _paired_counts(bins, count) if count == partners else (bins[:count], bins)
        if found := _most_extreme(own, both, count / len(bins)):
            tests.append((found[0], number, bins == found[1]))
    if not tests:
        return Outcome(0.0, 1.0, "")
    inside = min(tests, key=lambda test: test[:2])[2]
    seen, due = inside[:count].sum() / count, inside[count:].sum() / partners
    among = f"Among the first {count:,} draws, the" if count < evidence.count else "The"
    finding = (
        f"{among} small part of the region with {extent(law, points[:, inside])} is reached {shares(law, seen, due)}"
    )
    return Outcome(float(seen / max(due, 1 / count)), tails.least([test[0] for test in tests]), finding)


CHECK = Check("lumps", 0.02, judge, (FirstPairs,))

"""A collision test on parts of draws, which needs no order. A chain that moves a few coordinates at a time leaves
draws that differ, yet agree in the others.

The statistic is the number of such parts that recur, which is set against a Poisson bound. Clipping and coarse
generators make values recur too, but only a few values, or only in some coordinates. So the test counts each
recurring part once, and takes the least count among several sets of coordinates.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstDraws
from ...evidence.resolution import Resolution
from ...laws.law import Law
from ...statistics import tails
from ...statistics.collisions import collision_chance
from ...statistics.correlation import spaced
from ...statistics.hashing import row_hashes, seen_before
from ..base import Check, Kind, Outcome

_PART_SIZES, _PARTS = (1, 2, 4), 3  # larger parts show through coarser rounding, and smaller ones through more steps
_LEAST_DRAWS = 50
_LEAST_SHARE = 0.05  # of the draws: a generator of 15 bits makes up to so many values recur
_LAST_BITS = 1e-12  # of the values: a smaller gap between two is the noise of arithmetic


def _least_gap(values: Array) -> float:
    """Return the step of any grid that the values are on, whether or not it was recognised as rounding."""
    gaps = np.diff(np.sort(values))
    return float(gaps[gaps > _LAST_BITS * np.abs(values).max()].min(initial=np.ptp(values)))


def _recurring(part: Array, steps: Array) -> tuple[float, int]:
    """Return a p-value, and how many different values of these rows recur."""
    count = part.shape[1]
    found = int((np.unique(row_hashes(part), return_counts=True)[1] > 1).sum())
    if found <= _LEAST_SHARE * count:
        return 1.0, found
    chance = collision_chance(part, np.maximum(steps, list(map(_least_gap, part))), len(part), curved=0)
    return float(tails.poisson_tail(found, _LEAST_SHARE * count + chance * count**2 / 2)), found


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    first, rows = evidence[FirstDraws], law.rows[law.coordinates]
    distinct = np.flatnonzero(~seen_before(first.hashes))
    if len(distinct) < _LEAST_DRAWS:
        return f"it needs {_LEAST_DRAWS} different draws"
    steps, tests = evidence[Resolution].steps, []
    for size in (size for size in _PART_SIZES if size < min(law.support.dimension, len(rows))):
        parts = [rows[start : start + size] for start in spaced(len(rows) - size + 1, _PARTS)]
        pvalue, found = max(_recurring(first.columns[np.ix_(part, distinct)], steps[part]) for part in parts)
        tests.append((pvalue, found, size))
    pvalue, found, size = min(tests, default=(1.0, 0, 1))
    if pvalue == 1:
        return Outcome(0.0, 1.0, "")
    what = "values of a coordinate" if size == 1 else f"sets of values of {size} coordinates"
    finding = f"{found:,} {what} recur in draws that differ elsewhere, as in a chain that moves a few at a time."
    return Outcome(float(found), min(len(tests) * pvalue, 1.0), finding, is_like_a_chain=True)


def _unmet_need(law: Law) -> str:
    if law.transform.layout.is_relative:
        return "the draws' regions differ, so their values may recur"
    return "right draws share values here" if law.spacing is not None or law.support.dimension < 2 else ""


CHECK = Check("shared-values", 0.001, judge, (FirstDraws, Resolution), Kind.REPETITION, unmet_need=_unmet_need)

"""McNemar's (1947) exact test on the least gap between two coordinates, at ever smaller gaps.

The statistic is the number of draws with so small a gap, over that of the partners.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.kept import FirstPairs
from ...evidence.layers import layers_of
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics.binning import moves
from ..base import Check, Outcome
from ..comparing import compare_layers

_MOST_LAYERS = 12
_FINEST = 2.0**-20  # of a spread: a generator of 24-bit uniforms is not at fault for smaller gaps
_MOST_VALUES = 1 << 19  # of a block


class _Scale(NamedTuple):
    gap: float  # that stands for a depth of 1
    layers: int


def _least_gaps(law: Law, columns: Array) -> Array:
    rows = columns[law.rows[law.coordinates]].T.copy()
    rows.sort(axis=1)
    return np.asarray(np.diff(rows.T, axis=0).min(axis=0))


def _scale(law: Law) -> _Scale:
    if len(law.coordinates) < 2:
        return _Scale(0.0, 0)
    gap = float(np.median(_least_gaps(law, law.pilot[:, -512:])))
    finest = _FINEST * float(np.median(law.spreads[law.coordinates]))
    layers = min(int(np.log(max(gap / finest, 1)) / np.log(4)) + 1, _MOST_LAYERS)
    return _Scale(gap, layers)


@dataclass
class GapLayers(Summary):
    table: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        scale = batch.law.design(_scale)
        some = slice(_MOST_VALUES // len(batch.draws))
        gaps = (_least_gaps(batch.law, columns[:, some]) for columns in (batch.paired_draws, batch.partners))
        own, other = (layers_of(each / scale.gap, scale.layers)[None] for each in gaps)
        return cls(moves(own, other, scale.layers))


def _which(first: FirstPairs, law: Law, gap: float) -> tuple[str, tuple[int, ...]]:
    """Name the two coordinates that are so close most often, if one couple stands out."""
    close = first.draws[:, _least_gaps(law, first.draws) < gap][law.rows[law.coordinates]]
    order = np.argsort(close, axis=0)
    place = np.diff(np.take_along_axis(close, order, axis=0), axis=0).argmin(axis=0)
    couples = np.sort([order[place + step, np.arange(len(place))] for step in (0, 1)], axis=0)
    distinct, times = np.unique(couples, axis=1, return_counts=True)
    if not len(times) or times.max() < max(times.sum() / 2, 5):
        return "", ()
    rows = tuple(law.coordinates[distinct[:, times.argmax()]].tolist())
    return f" Mostly they are {law.names[rows[0]]} and {law.names[rows[1]]}.", rows


def judge(evidence: Evidence, law: Law) -> Outcome:
    found = compare_layers(evidence[GapLayers].table, law)
    gap = law.design(_scale).gap * found.depth
    which, focus = _which(evidence[FirstPairs], law, gap) if found.pvalue < 0.01 and found.ratio > 1 else ("", ())
    finding = f"Two {law.transform.layout.noun}s are within {gap:.2g} of each other {found.share}"
    return Outcome(found.ratio, found.pvalue, finding + which, focus)


def _unmet_need(law: Law) -> str:
    return "" if law.design(_scale).layers > 1 else "right draws have coordinates that are as good as equal"


CHECK = Check("ties", 0.015, judge, (GapLayers, FirstPairs), unmet_need=_unmet_need, describes_stored_values=True)

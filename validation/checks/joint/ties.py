"""Two coordinates of a draw that are equal, or nearly so, more often than those of its partner."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.kept import FirstPairs
from ...evidence.layers import layers_of
from ...laws.base import Batch, Law
from ...statistics import tails
from ...statistics.binning import moves
from ..base import Check, Outcome
from ..wording import shares

_MOST_LAYERS = 12
_FINEST = 2.0**-20  # of a spread: a generator of 24-bit uniforms is not at fault for smaller gaps
_MOST_VALUES = 1 << 19  # of a block


class _Scale(NamedTuple):
    gap: float  # that stands for a depth of 1
    layers: int


def _least_gaps(law: Law, columns: Array) -> Array:
    rows = columns[law.live[law.coordinates]].T.copy()
    rows.sort(axis=1)
    return np.asarray(np.diff(rows.T, axis=0).min(axis=0))


def _scale(law: Law) -> _Scale | None:
    if len(law.coordinates) < 2:
        return None
    gap = float(np.median(_least_gaps(law, law.pilot[:, -512:])))
    finest = _FINEST * float(np.median(law.spreads[law.coordinates]))
    layers = min(int(np.log(max(gap / finest, 1)) / np.log(4)) + 1, _MOST_LAYERS)
    return _Scale(gap, layers) if layers > 1 else None


@dataclass
class GapLayers(Summary):
    table: Array

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if not (scale := batch.law.design(_scale)):
            return None
        some = slice(_MOST_VALUES // len(batch.draws))
        gaps = (_least_gaps(batch.law, columns[:, some]) for columns in (batch.paired_draws, batch.partners))
        own, other = (layers_of(each / scale.gap, scale.layers)[None] for each in gaps)
        return cls(moves(own, other, scale.layers)[0])


def _which(first: FirstPairs, law: Law, gap: float) -> tuple[str, tuple[int, ...]]:
    """Name the two coordinates that are so close most often, if one couple stands out."""
    close = first.draws[:, _least_gaps(law, first.draws) < gap][law.live[law.coordinates]]
    order = np.argsort(close, axis=0)
    place = np.diff(np.take_along_axis(close, order, axis=0), axis=0).argmin(axis=0)
    couples = np.sort([order[place + step, np.arange(len(place))] for step in (0, 1)], axis=0)
    distinct, times = np.unique(couples, axis=1, return_counts=True)
    if not len(times) or times.max() < max(times.sum() / 2, 5):
        return "", ()
    rows = tuple(law.coordinates[distinct[:, times.argmax()]].tolist())
    return f" Mostly they are {law.names[rows[0]]} and {law.names[rows[1]]}.", rows


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if not (scale := law.design(_scale)):
        return "right draws have coordinates that are as good as equal"
    table = evidence[GapLayers].table
    pvalues = tails.paired_cuts(table)
    cut, pairs = int(pvalues.argmin()), table.sum()
    seen, due, gap = table[cut + 1 :].sum(), table[:, cut + 1 :].sum(), scale.gap * 4.0 ** -(cut + 1)
    which, focus = _which(evidence[FirstPairs], law, gap) if tails.least(pvalues) < 0.01 and seen > due else ("", ())
    finding = (
        f"Two {law.noun}s are within {gap:.2g} of each other {shares(law, seen / pairs, due / pairs, exact=False)}"
    )
    return Outcome(float(seen / max(due, 1)), tails.least(pvalues), finding + which, focus)


CHECK = Check("ties", 0.015, judge, (GapLayers, FirstPairs))

"""Exact binomial tests on ever thinner layers along the boundary, where clipping piles draws up.

The statistic is a layer's share over its due. Layers whose probability is not known get McNemar's (1947) exact test.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array, slices
from ...evidence.base import Evidence, Summary
from ...evidence.layers import END_LAYERS, FIRST_END_LAYER, EndLayers, at_least_as_deep, layers_of
from ...evidence.resolution import Resolution
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import moves, peak
from ..base import Check, Outcome
from ..comparing import compare_layers, most_extreme, unknown_rows
from ..wording import WORDING, describe_range, percent, pit_range, shares, value

_PAIRED_LAYERS = 9
_LEAST_EXPECTED = 0.01  # draws in a layer: a thinner one would add nothing
_FINE_STEP = 1e-3  # of a spread
_NEAR = 1 / 16  # the share of the pilot that sets the scale of a face
_LEAST_VARIATION = 1.01  # a slack that varies by a smaller factor is in effect constant


class _NearFaces(NamedTuple):
    """The constraints' sides that the pilot approaches."""

    slacks: Callable[[Array, Array], Array]
    chosen: Array
    scales: Array  # the slack that stands for a depth of 1
    labels: list[str]


def _faces(law: Law) -> _NearFaces:
    faces = law.support.faces
    every = np.arange(len(faces.labels))
    near, far = np.zeros((2, len(every)))
    for part in slices(len(every), law.pilot.shape[1]):
        slacks = faces.slacks(law.pilot, every[part])
        if (finite := np.isfinite(slacks).all(axis=1)).any():
            near[part][finite], far[part][finite] = np.quantile(slacks[finite], [_NEAR, 1 - _NEAR], axis=1)
    chosen = np.flatnonzero((near > 0) & (far > _LEAST_VARIATION * near) & (far > faces.noise))
    return _NearFaces(faces.slacks, chosen, near[chosen] / _NEAR, [faces.labels[i] for i in chosen])


def _depths(law: Law, columns: Array, pit: Array) -> Iterator[Array]:
    """Yield depths below the nearest lower and upper end, then each face that has no exact law, some at a time."""
    nearest = [len(pit) * pit.min(axis=0), len(pit) * (1 - pit.max(axis=0))]
    faces, unknown = law.design(_faces), unknown_rows(law, pit)
    yield np.vstack([*nearest, unknown, 1 - unknown])
    if len(faces.chosen):
        for part in slices(len(faces.chosen), columns.shape[1]):
            yield faces.slacks(columns, faces.chosen[part]) / faces.scales[part, None]


@dataclass
class FaceLayers(Summary):
    tables: Array  # for each face, the pairs with the draw in layer i and the partner in layer j

    @classmethod
    def of(cls, batch: Batch) -> Self:
        own = _depths(batch.law, batch.paired_draws, batch.paired_pit)
        partners = _depths(batch.law, batch.partners, batch.partner_pit)
        tables = [
            moves(layers_of(first, _PAIRED_LAYERS), layers_of(second, _PAIRED_LAYERS), _PAIRED_LAYERS)
            for first, second in zip(own, partners, strict=True)
        ]
        return cls(np.concatenate(tables))


def _near_end(evidence: Evidence, law: Law, end: int, depth: float, share: str) -> str:
    upper, row = divmod(end, len(law.rows))
    levels = (1 - depth, 1) if upper else (0, depth)
    if evidence[Resolution].spacing[row] > _FINE_STEP * law.spreads[row]:  # the layer may end within a step
        return describe_range(evidence, law, row, *levels)
    return f"{pit_range(law, row, *levels)} {share}"


def _judge_exact(evidence: Evidence, law: Law) -> Outcome:
    count, layers = evidence.used, np.arange(FIRST_END_LAYER, END_LAYERS)
    layers = layers[4.0**-layers * count > _LEAST_EXPECTED]
    hits = at_least_as_deep(evidence[EndLayers].counts)[:, layers]
    pvalues = tails.binomial(hits, count, 4.0**-layers)
    end, column = peak(-pvalues)
    depth, share = 4.0 ** -layers[column], hits[end, column] / count
    finding = _near_end(evidence, law, end, depth, shares(law, share, depth, exact=True))
    return Outcome(share / depth, tails.least(pvalues), finding, (end % len(law.rows),))


def _some_coordinate(law: Law, depth: float, *, upper: bool) -> str:
    """Name the event that at least one coordinate is in a tail of its own law, with an example in the user's units."""
    example = pit_range(law, 0, *((1 - depth, 1) if upper else (0, depth)))
    return (
        f"At least one coordinate is among the {'highest' if upper else 'lowest'} {percent(depth, 0)} of the values "
        f"that it should take (for example, {example})"
    )


def _judge_paired(evidence: Evidence, law: Law) -> Outcome:
    found, height = compare_layers(evidence[FaceLayers].tables, law), len(law.rows)
    if found.which < 2:
        finding = f"{_some_coordinate(law, found.depth / height, upper=bool(found.which))} {found.share}"
    elif found.which < 2 + 2 * height:
        finding = _near_end(evidence, law, found.which - 2, found.depth, found.share)
    else:
        faces, i = law.design(_faces), found.which - 2 - 2 * height
        slack = found.depth * faces.scales[i]
        finding = f"The constraint {faces.labels[i]!r} is within {value(slack, slack)} of its limit {found.share}"
    return Outcome(found.ratio, found.pvalue, finding)


def judge(evidence: Evidence, law: Law) -> Outcome:
    known = [_judge_exact(evidence, law)] if EndLayers in evidence and evidence[EndLayers].exact else []
    return most_extreme([*known, _judge_paired(evidence, law)])


CHECK = Check("boundary", 0.05, judge, (FaceLayers, EndLayers, *WORDING))

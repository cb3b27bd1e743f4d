"""The test of Stuart (1955) and Maxwell (1970), on random projections and on summaries of each vector's shape.

Each is cut into eight bins. The statistic is the largest chi-square for the two margins of a table of pairs.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics.binning import binned, moves, open_ended
from ..base import Check, Outcome
from ..comparing import compare_bins
from ..wording import between, listed, shares

_DIRECTIONS, _BINS = 8, 8
_MOST_WHITENED = 64


class _Views:
    """Numbers that describe a point, each cut into bins that the pilot fills evenly."""

    def __init__(self, law: Law) -> None:
        self.law = law
        height = len(law.rows)
        self.compared = law.rows[law.coordinates] if len(law.coordinates) else law.rows
        self.whitener = None
        self.directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, height))
        if height <= _MOST_WHITENED:  # so that a thin direction counts as much as a long one
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(law.standardised(law.pilot))))
            self.whitener = (axes[:, variances > 1e-5] / np.sqrt(variances[variances > 1e-5])).T
            self.directions = self.directions[:, : len(self.whitener)] @ self.whitener
        self.names = [self._name(direction) for direction in self.directions] + [
            "The distance from the centre, in standard deviations,",
            f"The largest {law.transform.layout.noun}",
            f"The smallest {law.transform.layout.noun}",
            "The sum of products of neighbouring standardised coordinates",
        ]
        pilot = self.values(law.pilot)
        self.spreads = pilot.std(axis=1)
        # Edges are nudged off the pilot's values, which may repeat; a constant view has a single bin.
        self.edges = np.quantile(pilot, np.arange(1, _BINS) / _BINS, axis=1).T + 1e-3 * self.spreads[:, None]
        units = np.ones(len(pilot))
        units[_DIRECTIONS + 1 : _DIRECTIONS + 3] = law.spreads.min()
        self.edges[self.spreads < 1e-3 * units] = np.inf

    def _name(self, direction: Array) -> str:
        heaviest = np.sort(np.argsort(-np.abs(direction))[:3])
        terms = [f"{'high' if direction[i] > 0 else 'low'} {self.law.names[i]}" for i in heaviest]
        return f"A weighted sum of the standardised coordinates, which is large for {listed(terms)},"

    def values(self, columns: Array) -> Array:
        z, coordinates = self.law.standardised(columns), columns[self.compared]
        radius = np.linalg.norm(z if self.whitener is None else self.whitener @ z, axis=0)
        return np.vstack(
            [
                self.directions @ z,
                radius,
                coordinates.max(axis=0),
                coordinates.min(axis=0),
                (z[1:] * z[:-1]).sum(axis=0),
            ]
        )

    def bins(self, columns: Array) -> Array:
        return binned(self.values(columns), self.edges)


@dataclass
class ViewMoves(Summary):
    tables: Array

    @classmethod
    def of(cls, batch: Batch) -> Self:
        views = batch.law.design(_Views)
        return cls(moves(views.bins(batch.paired_draws), views.bins(batch.partners), _BINS))


def judge(evidence: Evidence, law: Law) -> Outcome:
    views, found = law.design(_Views), compare_bins(evidence[ViewMoves].tables)
    edges = open_ended(views.edges)[found.which]
    event = between(views.names[found.which], edges[found.bin], edges[found.bin + 1], views.spreads[found.which])
    return Outcome(found.statistic, found.pvalue, f"{event} {shares(law, found.observed, found.expected)}")


CHECK = Check("projections", 0.04, judge, (ViewMoves,))

"""A two-sample test on random projections, and on summaries of each vector's shape."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.base import Batch, Law
from ...statistics import tails
from ...statistics.binning import binned, moves, open_ended, residuals
from ..base import Check, Outcome
from ..wording import between, shares

_DIRECTIONS, _BINS = 8, 8
_MOST_WHITENED = 64


class _Views:
    """Numbers that describe a point, each cut into bins that the pilot fills evenly."""

    def __init__(self, law: Law) -> None:
        self.law = law
        live = len(law.live)
        self.compared = law.live[law.coordinates] if len(law.coordinates) else law.live
        self.whitener = None
        self.directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, live))
        if live <= _MOST_WHITENED:  # so that a thin direction counts as much as a long one
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(law.standardised(law.pilot))))
            self.whitener = (axes[:, variances > 1e-5] / np.sqrt(variances[variances > 1e-5])).T
            self.directions = self.directions[:, : len(self.whitener)] @ self.whitener
        self.names = [self._name(direction) for direction in self.directions] + [
            "The standardised distance from the centre",
            f"The largest {law.noun}",
            f"The smallest {law.noun}",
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
        return f"A standardised projection (mainly {', '.join(terms)})"

    def values(self, columns: Array) -> Array:
        z, live = self.law.standardised(columns), columns[self.compared]
        radius = np.linalg.norm(z if self.whitener is None else self.whitener @ z, axis=0)
        return np.vstack(
            [
                self.directions @ z,
                radius,
                live.max(axis=0),
                live.min(axis=0),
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
    views, tables = law.design(_Views), evidence[ViewMoves].tables
    statistics, pvalues = tails.paired_bins(tables)
    view = int(np.argmax(statistics))
    seen, due = (tables[view].sum(axis=axis) / evidence.pairs for axis in (1, 0))
    worst = int(np.argmax(np.abs(residuals(seen, due))))
    edges = open_ended(views.edges)[view]
    event = between(views.names[view], edges[worst], edges[worst + 1], views.spreads[view])
    finding = f"{event} {shares(law, seen[worst], due[worst], exact=False)}"
    return Outcome(float(statistics[view]), tails.least(pvalues), finding)


CHECK = Check("projections", 0.04, judge, (ViewMoves,))

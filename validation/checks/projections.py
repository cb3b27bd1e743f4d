"""A two-sample test on random projections, and on summaries of each vector's shape."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.evidence import Evidence
from ..laws.batch import Batch
from ..laws.truth import Truth
from ..statistics import tails
from .base import Check, Outcome
from .wording import between, shares

_DIRECTIONS, _BINS = 8, 8
_MOST_WHITENED = 64


class _Views:
    """Numbers that describe a point, each cut into bins that the pilot fills evenly."""

    def __init__(self, truth: Truth) -> None:
        self.truth = truth
        live = len(truth.live)
        self.whitener = None
        self.directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, live))
        if live <= _MOST_WHITENED:  # so that a thin direction counts as much as a long one
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(truth.standardised(truth.pilot))))
            self.whitener = (axes[:, variances > 1e-5] / np.sqrt(variances[variances > 1e-5])).T
            self.directions = self.directions[:, : len(self.whitener)] @ self.whitener
        self.names = [self._name(direction) for direction in self.directions] + [
            "The standardised distance from the centre",
            "The largest coordinate",
            "The smallest coordinate",
            "The sum of products of neighbouring standardised coordinates",
            "The smallest gap between standardised coordinates",
        ]
        pilot = self.values(truth.pilot)
        self.spreads = pilot.std(axis=1)
        # Edges are nudged off the pilot's values, which may repeat; a constant view has a single bin.
        self.edges = np.quantile(pilot, np.arange(1, _BINS) / _BINS, axis=1).T + 1e-3 * self.spreads[:, None]
        units = np.ones(len(pilot))
        units[_DIRECTIONS + 1 : _DIRECTIONS + 3] = truth.spreads.min()
        self.edges[self.spreads < 1e-3 * units] = np.inf

    def _name(self, direction: Array) -> str:
        heaviest = np.sort(np.argsort(-np.abs(direction))[:3])
        terms = [f"{'high' if direction[i] > 0 else 'low'} {self.truth.names[i]}" for i in heaviest]
        return f"A standardised projection (mainly {', '.join(terms)})"

    def values(self, columns: Array) -> Array:
        z, live = self.truth.standardised(columns), columns[self.truth.live]
        radius = np.linalg.norm(z if self.whitener is None else self.whitener @ z, axis=0)
        gap = np.diff(np.sort(z[:_MOST_WHITENED], axis=0), axis=0).min(axis=0, initial=1e3)
        return np.vstack(
            [
                self.directions @ z,
                radius,
                live.max(axis=0),
                live.min(axis=0),
                (z[1:] * z[:-1]).sum(axis=0),
                gap,
            ]
        )

    def bins(self, columns: Array) -> Array:
        return tails.binned(self.values(columns), self.edges)


def summarise(batch: Batch) -> dict[str, Array]:
    views = batch.truth.design(_Views)
    return {"views": tails.moves(views.bins(batch.paired_draws), views.bins(batch.partners), _BINS)}


def judge(evidence: Evidence, truth: Truth) -> Outcome:
    views, tables = truth.design(_Views), evidence.sums["views"]
    statistics, pvalues = tails.paired_bins(tables)
    view = int(np.argmax(statistics))
    seen, due = (tables[view].sum(axis=axis) / evidence.total("pairs") for axis in (1, 0))
    worst = int(np.argmax(np.abs(tails.residuals(seen, due))))
    edges = tails.open_ended(views.edges)[view]
    event = between(views.names[view], edges[worst], edges[worst + 1], views.spreads[view])
    finding = f"{event} {shares(truth, seen[worst], due[worst], exact=False)}"
    return Outcome(float(statistics[view]), tails.least(pvalues), finding)


CHECK = Check("projections", 0.05, judge, summarise)

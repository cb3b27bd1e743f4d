"""Exact uniform draws from any region that is not too small a part of something easy to draw from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows, Nonlinear
from ..geometry.basis import Basis, bases
from ..geometry.exponentials import log_mass, nonzero, unit_moments
from ..geometry.polytope import Polytope
from .staged import box_proposal

_PILOT_VALUES = 1 << 21
_ENOUGH_HITS = 30  # in one block, for a fair estimate of the acceptance rate


class Proposal(Protocol):
    def propose(self, count: int, rng: np.random.Generator) -> Array:
        """Return the points accepted among `count` candidates: uniform on the polytope."""


class _CutBox:
    """Plain rejection from the box, which is best when the rows cut off little."""

    def __init__(self, polytope: Polytope, whole_box: Proposal) -> None:
        rows, self.box, self.whole_box = polytope.rows, polytope.box, whole_box
        self.cuts = LinearRows(rows.matrix[1:] / polytope.box.widths, rows.low[1:], rows.high[1:])

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        columns = self.whole_box.propose(count, rng)
        return columns.compress(self.cuts.holds(self.box.offsets(columns)), axis=1)


class _TiltedBasis:
    """Tilted rejection with a tilt for each pivot.

    The drawn variables get the rates ``tilts @ slopes``, which makes their joint density proportional to
    ``exp(tilts @ pivots)``. Accepting with probability proportional to its inverse is exact for any tilts.
    """

    def __init__(self, polytope: Polytope, basis: Basis) -> None:
        self.polytope, self.basis = polytope, basis
        self.tilts = _best_tilts(basis)
        self.rates = nonzero(self.tilts @ basis.slopes)[:, None]

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        basis, size = self.basis, np.abs(self.rates)
        drawn = rng.random((len(basis.drawn), count))
        drawn *= np.expm1(-size)
        np.log1p(drawn, out=drawn)
        drawn /= -self.rates
        drawn += self.rates < 0
        pivots = basis.constant[:, None] - basis.slopes @ drawn
        penalty = self.tilts @ pivots - np.minimum(self.tilts, 0).sum()
        kept = ((pivots >= 0) & (pivots <= 1)).all(axis=0) & (rng.standard_exponential(count) >= penalty)
        variables = np.empty((len(basis.rates), kept.sum()))
        variables[basis.drawn], variables[basis.pivots] = drawn[:, kept], pivots[:, kept]
        return self.polytope.points(variables[: len(self.polytope.box.free)])


def _best_tilts(basis: Basis) -> Array:
    """Maximise the acceptance rate: the polytope's volume over the exponential of this convex cost."""
    from scipy.optimize import minimize

    scale = 1 / np.maximum(np.linalg.norm(basis.slopes * basis.spreads[basis.drawn], axis=1), 1e-9)

    def cost(parts: Array) -> tuple[float, Array]:
        rising, falling = parts.reshape(2, -1) * scale
        rates = (rising - falling) @ basis.slopes
        means = basis.constant - basis.slopes @ unit_moments(rates)[0]
        value = log_mass(rates).sum() + (rising - falling) @ basis.constant + falling.sum()
        return value, np.concatenate([means * scale, (1 - means) * scale])

    start = -basis.rates[basis.pivots] / scale
    start = np.maximum(np.concatenate([start, -start]), 0)
    best = minimize(cost, start, jac=True, bounds=[(0, None)] * len(start), options={"maxiter": 300}).x
    rising, falling = best.reshape(2, -1) * scale
    return np.asarray(rising - falling)


def worst_excess(nonlinear: Sequence[Nonlinear], columns: Array) -> Array:
    """Return how far each point is outside the nonlinear constraints; at most 0 inside."""
    worst = np.full(columns.shape[1], -np.inf)
    for constraint in nonlinear:
        np.maximum(worst, constraint.excess(columns), out=worst)
    return worst


class Reference:
    """The best proposal for a polytope, with the nonlinear constraints met by rejection."""

    def __init__(self, polytope: Polytope, nonlinear: Sequence[Nonlinear]) -> None:
        self.nonlinear = nonlinear
        self.n = len(polytope.box.lower)
        whole_box = box_proposal(polytope.box)
        self.block = min(whole_box.block, polytope.rows.most_points)
        self.proposal: Proposal = whole_box
        if not polytope.is_box:
            options: list[Proposal] = [_TiltedBasis(polytope, basis) for basis in bases(polytope)]
            options.append(_CutBox(polytope, whole_box))
            self.proposal = max(options, key=lambda option: self._pilot(option.propose, _PILOT_VALUES // 4))

    def _pilot(self, propose: Callable[[int, np.random.Generator], Array], values: int) -> float:
        rng = np.random.default_rng(0)  # the pilot picks among exact methods; it affects only their cost
        blocks = max(values // (self.block * self.n), 1)
        return sum(propose(self.block, rng).shape[1] for _ in range(blocks)) / (blocks * self.block)

    def acceptance(self) -> float:
        """Estimate the share of candidates that is accepted."""
        quick = self._pilot(self.propose, 0)
        return quick if quick * self.block > _ENOUGH_HITS else self._pilot(self.propose, _PILOT_VALUES)

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        columns = self.proposal.propose(count, rng)
        if self.nonlinear:
            return columns.compress(worst_excess(self.nonlinear, columns) <= 0, axis=1)
        return columns

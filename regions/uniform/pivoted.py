"""Exact draws from a polytope that draw the free variables of a basis, and solve for its pivots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry.basis import Basis
from ..geometry.exponentials import log_mass, nonzero, unit_moments
from ..geometry.polytope import Polytope
from .tilted import flat_dirichlet

_NEGLIGIBLE = 1e-12  # a slope that is rounding error


def _points(polytope: Polytope, basis: Basis, drawn: Array, pivots: Array, kept: Array) -> Array:
    variables = np.empty((len(basis.rates), kept.sum()))
    variables[basis.drawn], variables[basis.pivots] = drawn[:, kept], pivots[:, kept]
    return polytope.points(variables[: len(polytope.box.free)])


def _in_range(variables: Array) -> Array:
    return np.asarray(((variables >= 0) & (variables <= 1)).all(axis=0))


def _exponentials(rates: Array, count: int, rng: np.random.Generator) -> Array:
    """Return a row for each rate, with a density proportional to ``exp(-rate * z)`` on [0, 1]."""
    drawn = rng.random((len(rates), count))
    drawn *= np.expm1(-np.abs(rates))
    np.log1p(drawn, out=drawn)
    drawn /= -rates
    drawn += rates < 0
    return drawn


def _accepted(pivots: Array, tilts: Array, rng: np.random.Generator) -> Array:
    penalty = tilts @ pivots - np.minimum(tilts, 0).sum()
    return np.asarray(_in_range(pivots) & (rng.standard_exponential(len(penalty)) >= penalty))


class TiltedBasis:
    """Tilted rejection with a tilt for each pivot.

    The drawn variables get the rates ``tilts @ slopes``, which makes their joint density proportional to
    ``exp(tilts @ pivots)``. Accepting with probability proportional to its inverse is exact for any tilts.
    """

    def __init__(self, polytope: Polytope, basis: Basis) -> None:
        self.polytope, self.basis = polytope, basis
        self.tilts = _best_tilts(basis)
        self.rates = nonzero(self.tilts @ basis.slopes)[:, None]

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        drawn = _exponentials(self.rates, count, rng)
        pivots = self.basis.constant[:, None] - self.basis.slopes @ drawn
        return _points(self.polytope, self.basis, drawn, pivots, _accepted(pivots, self.tilts, rng))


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


class _Group(NamedTuple):
    drawn: Array
    pivots: Array  # that depend on those drawn variables alone


class TiltedGroups:
    """Tilted rejection group by group, as for caps on sectors.

    The chance of acceptance is a product with a factor for each pivot. So each group can be accepted or rejected on
    its own, and the survivors joined to face the pivots that span groups. The groups' costs add, where they would
    multiply.
    """

    def __init__(self, tilted: TiltedBasis, groups: list[_Group]) -> None:
        self.tilted, basis = tilted, tilted.basis
        self.groups = [(*group, basis.slopes[np.ix_(group.pivots, group.drawn)]) for group in groups]
        self.loose = np.setdiff1d(np.arange(len(basis.drawn)), np.concatenate([group.drawn for group in groups]))
        self.spanning_tilts = tilted.tilts.copy()
        self.spanning_tilts[np.concatenate([group.pivots for group in groups])] = 0

    @classmethod
    def within(cls, tilted: TiltedBasis) -> TiltedGroups | None:
        """Form groups from the pivots that depend on the fewest variables. A pivot that would join two spans them."""
        depends = np.abs(tilted.basis.slopes) > _NEGLIGIBLE
        of_drawn, of_pivot = np.full(depends.shape[1], -1), np.full(len(depends), -1)
        for k in np.argsort(depends.sum(axis=1), kind="stable"):
            met = np.setdiff1d(of_drawn[depends[k]], -1)
            if len(met) <= 1 and 0 < depends[k].sum() < depends.shape[1]:
                of_drawn[depends[k]] = of_pivot[k] = met[0] if len(met) else k
        numbers = np.setdiff1d(of_pivot, -1)
        groups = [_Group(np.flatnonzero(of_drawn == number), np.flatnonzero(of_pivot == number)) for number in numbers]
        return cls(tilted, groups) if len(groups) > 1 else None

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        basis, tilts, rates = self.tilted.basis, self.tilted.tilts, self.tilted.rates
        survivors = []
        for variables, own, slopes in self.groups:
            part = _exponentials(rates[variables], count, rng)
            survivors.append(
                part.compress(_accepted(basis.constant[own, None] - slopes @ part, tilts[own], rng), axis=1)
            )
        # How many survive says nothing of their values, so the surplus can be dropped.
        joined = min(part.shape[1] for part in survivors)
        drawn = np.empty((len(basis.drawn), joined))
        for (variables, _, _), part in zip(self.groups, survivors, strict=True):
            drawn[variables] = part[:, :joined]
        drawn[self.loose] = _exponentials(rates[self.loose], joined, rng)
        pivots = basis.constant[:, None] - basis.slopes @ drawn
        return _points(self.tilted.polytope, basis, drawn, pivots, _accepted(pivots, self.spanning_tilts, rng))


class EnclosingSimplex:
    """Plain rejection from a simplex: a corner of the drawn variables' cube, cut off by the limit of one pivot.

    Ordered weights fill such a simplex, whose variables are the gaps between neighbours.
    """

    def __init__(self, polytope: Polytope, basis: Basis, corner: Array, edges: Array) -> None:
        self.polytope, self.basis, self.corner, self.edges = polytope, basis, corner[:, None], edges[:, None]

    @classmethod
    def around(cls, polytope: Polytope, basis: Basis) -> EnclosingSimplex | None:
        """Return the smallest at the corner that the polytope leans towards, if any limit cuts that corner off."""
        corner = (basis.rates[basis.drawn] < 0).astype(float)
        inwards, at_corner = 1 - 2 * corner, basis.constant - basis.slopes @ corner
        falls = np.vstack([basis.slopes, -basis.slopes]) * inwards
        room = np.append(at_corner, 1 - at_corner)
        cutting = (falls > _NEGLIGIBLE).all(axis=1) & (room > 0)
        if not cutting.any():
            return None
        lengths = room[cutting, None] / falls[cutting]
        return cls(polytope, basis, corner, inwards * lengths[np.log(lengths).sum(axis=1).argmin()])

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        drawn = self.corner + self.edges * flat_dirichlet(len(self.edges) + 1, count, rng)[1:]
        pivots = self.basis.constant[:, None] - self.basis.slopes @ drawn
        return _points(self.polytope, self.basis, drawn, pivots, _in_range(drawn) & _in_range(pivots))

"""Reversible random steps that preserve the uniform law on a region."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, slices
from ..constraints.compiled import Nonlinear
from ..geometry.basis import bases, with_slacks
from ..geometry.polytope import Polytope
from .reference import worst_excess

_MOST_SHRINKS = 24
_WORK = 10_000  # Half a walk updates about so many variables.
_LEAST_MOVES, _MOVES_BEFORE_STOPPING = 12, 24
_PAIRED_SHARE = 0.7  # This share of the moves goes along two edges at once.
_NEGLIGIBLE = 1e-13  # An entry of a direction that is this much smaller than the largest is rounding error.


class Walk:
    """Moves many points at once, each as a column of unit coordinates and slacks."""

    def __init__(self, polytope: Polytope, nonlinear: Sequence[Nonlinear]) -> None:
        self.polytope, self.nonlinear = polytope, nonlinear
        basis = bases(polytope)[0]
        edges = np.zeros((len(basis.drawn), len(basis.rates)))
        edges[np.arange(len(edges)), basis.drawn] = 1
        edges[:, basis.pivots] = -basis.slopes.T
        edges *= basis.spreads[basis.drawn, None]
        self.edges = edges  # These directions span the polytope.
        self.basis = basis

    def enter(self, columns: Array) -> Array:
        box = self.polytope.box
        return with_slacks(self.polytope, box.offsets(columns) / box.widths[:, None])

    def leave(self, variables: Array) -> Array:
        return self.polytope.points(variables[: len(self.polytope.box.free)])

    def clipped(self, columns: Array) -> Array:
        """Return where a walk of no steps would end: the points, moved within the bounds."""
        box = self.polytope.box
        return self.polytope.points(np.clip(box.offsets(columns) / box.widths[:, None], 0, 1))

    def typical_point(self) -> Array:
        """Return a point of the polytope near its centre of mass, as a column."""
        variables = self.basis.typical_point()
        inside = ((variables > 0) & (variables < 1)).all()
        return self.leave((variables if inside else self.polytope.centre)[:, None])

    def step(self, variables: Array, direction: Array, rng: np.random.Generator, level: float = 0.0) -> None:
        """Move each column along `direction`, keeping the nonlinear excess at most `level`.

        The move is uniform on the chord of the polytope. After a miss the chord is cut there and the move
        drawn again, which is the reversible shrinkage of slice sampling (Neal, 2003).
        """
        size = np.abs(direction)
        touched = np.flatnonzero(size > _NEGLIGIBLE * size.max())
        slope = direction[touched, None]
        start = variables[touched]
        ahead = ((slope > 0) - start) / slope
        most, least = ahead.min(axis=0), (ahead - 1 / np.abs(slope)).max(axis=0)
        moving = np.arange(variables.shape[1])
        for _ in range(_MOST_SHRINKS):
            distance = least + (most - least) * rng.random(len(moving))
            moved = np.clip(start + slope * distance, 0, 1)
            if not self.nonlinear:
                variables[touched] = moved
                return
            trial = variables[:, moving]
            trial[touched] = moved
            missed = worst_excess(self.nonlinear, self.leave(trial)) > level
            variables[np.ix_(touched, moving[~missed])] = moved[:, ~missed]
            if not missed.any():
                return
            moving, start, distance = moving[missed], start[:, missed], distance[missed]
            least = np.where(distance < 0, distance, least[missed])
            most = np.where(distance < 0, most[missed], distance)

    def _route(self, rng: np.random.Generator) -> list[Array]:
        """Return sparse directions: edges, and pairs of edges that leave their busiest pivot alone."""
        route, work = [], 0
        pivots = self.basis.pivots
        count = max(len(self.edges), _LEAST_MOVES)
        for first, second in zip(rng.permutation(count), rng.integers(count, size=count), strict=True):
            direction, other = self.edges[first % len(self.edges)], self.edges[second % len(self.edges)]
            busiest = pivots[np.argmax(np.abs(direction[pivots]) / self.basis.spreads[pivots])]
            distinct = (first - second) % len(self.edges)
            if distinct and abs(other[busiest]) > 1e-3 * abs(direction[busiest]) and rng.random() < _PAIRED_SHARE:
                direction = direction - other * (direction[busiest] / other[busiest])
            route.append(direction)
            work += len(direction) if self.nonlinear else int(np.count_nonzero(np.abs(direction) > _NEGLIGIBLE))
            if work > _WORK and len(route) >= _MOVES_BEFORE_STOPPING:
                break
        return route

    def __call__(self, columns: Array, rng: np.random.Generator, level: float = 0.0) -> Array:
        """Return where each point ends. If the starts are uniform, start and end are exchangeable."""
        route, ends = self._route(rng), []
        for part in slices(columns.shape[1], len(self.polytope.rows)):
            variables = self.enter(columns[:, part])
            # All points share the route, so it must be reversible as a whole: a palindrome is.
            for direction in route + route[-2::-1]:
                self.step(variables, direction, rng, level)
            ends.append(self.leave(variables).copy())
        return np.hstack(ends)

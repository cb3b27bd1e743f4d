"""Reversible random steps that preserve the uniform law on a grid."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .grid import Grid

_Direction = dict[int, int]  # whole moves of a few offsets, which keep every equality

_MOST_SHRINKS = 12
_LEAST_MOVES = 24
_PAIRED_SHARE, _CANCELLING_SHARE = 0.8, 0.9  # of the moves, which join two edges; of those, which cancel an offset
_WORK = 10_000  # about the number of values that half a walk reads for each point


class GridWalk:
    """Moves many points at once, along lines of the grid."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        rows = grid.all_rows
        equal = rows.low == rows.high
        self.edges = _whole_solutions(rows.matrix[equal], np.argsort(-grid.widths / grid.weights, kind="stable"))
        self.matrix = rows.matrix[~equal]
        self.low = np.append(np.zeros(grid.size), rows.low[~equal])
        self.high = np.append(grid.widths, rows.high[~equal])

    def __call__(self, offsets: Array, rng: np.random.Generator, allowed: Callable[[Array], Array] | None) -> Array:
        """Return where each point ends, among the `allowed` ones. Uniform starts are exchangeable with their ends."""
        values = np.vstack([offsets, self.matrix @ offsets])
        route = self._route(rng, self.grid.size if allowed else 0)
        # All points share the route, so it must be reversible as a whole: a palindrome is.
        for slopes in route + route[-2::-1]:
            self._step(values, slopes, rng, allowed)
        return values[: self.grid.size]

    def _route(self, rng: np.random.Generator, cost_of_a_test: int) -> list[Array]:
        """Return the change of every offset and row along some edges, and along differences of two edges."""
        route: list[Array] = []
        work, edges = 0, self.edges
        for first in rng.permutation(max(2 * len(edges), _LEAST_MOVES) if edges else 0):
            direction, other = edges[first % len(edges)], edges[rng.integers(len(edges))]
            shared = sorted(direction.keys() & other.keys())
            if shared and other is not direction and rng.random() < _PAIRED_SHARE:
                # Mostly cancel an offset that both move. A plain sum reaches points that such moves may skip.
                i = shared[rng.integers(len(shared))]
                times, other_times = (other[i], -direction[i]) if rng.random() < _CANCELLING_SHARE else (1, 1)
                direction = _combined(times, direction, other_times, other)
            moves = np.zeros(self.grid.size)
            moves[list(direction)] = list(direction.values())
            route.append(np.append(moves, self.matrix @ moves))
            work += cost_of_a_test + int(np.count_nonzero(route[-1]))
            if work > _WORK and len(route) >= _LEAST_MOVES:
                break
        return route

    def _step(
        self, values: Array, slopes: Array, rng: np.random.Generator, allowed: Callable[[Array], Array] | None
    ) -> None:
        """Move each column to a uniform point of its line, shrinking the line after a miss (Neal, 2003)."""
        touched = np.flatnonzero(slopes)
        slope, start = slopes[touched, None], values[touched]
        low, high = self.low[touched, None], self.high[touched, None]
        most = np.maximum(np.floor(((np.where(slope > 0, high, low) - start) / slope).min(axis=0)), 0)
        least = np.minimum(np.ceil(((np.where(slope > 0, low, high) - start) / slope).max(axis=0)), 0)
        moving = np.arange(values.shape[1])
        for _ in range(_MOST_SHRINKS):
            distance = least + np.floor((most - least + 1) * rng.random(len(moving)))
            if allowed is None:
                values[touched] = start + slope * distance
                return
            trial = values[:, moving]
            trial[touched] += slope * distance
            missed = ~allowed(trial[: self.grid.size]) & (distance != 0)
            values[:, moving[~missed]] = trial[:, ~missed]
            if not missed.any():
                return
            moving, distance = moving[missed], distance[missed]
            least = np.where(distance < 0, distance + 1, least[missed])
            most = np.where(distance < 0, most[missed], distance - 1)


def _combined(times: int, first: _Direction, other_times: int, other: _Direction) -> _Direction:
    """Return a sum of multiples of two vectors, in lowest terms."""
    sums = {i: times * first.get(i, 0) + other_times * other.get(i, 0) for i in sorted(first.keys() | other.keys())}
    divisor = math.gcd(*sums.values())
    return {i: value // divisor for i, value in sums.items() if value}


def _whole_solutions(equations: Array, preferred: Array) -> list[_Direction]:
    """Return whole vectors that span the solutions of ``equations @ v == 0``, by exact elimination."""
    solutions: list[_Direction] = [{int(i): 1} for i in preferred]
    for equation in equations:
        values = [sum(int(equation[i]) * move for i, move in solution.items()) for solution in solutions]
        if not any(values):
            continue
        pivot = min((k for k, value in enumerate(values) if value), key=lambda k: abs(values[k]))
        base, base_value = solutions.pop(pivot), values.pop(pivot)
        solutions = [
            _combined(base_value, solution, -value, base) if value else solution
            for solution, value in zip(solutions, values, strict=True)
        ]
    return solutions

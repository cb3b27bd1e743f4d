"""A lattice region: each of its points is equally likely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows, Nonlinear
from ..errors import InputError
from ..geometry.linear_programs import EmptyError, whole_point
from ..uniform.collect import collect
from ..uniform.reference import Proposal, worst_excess
from ..uniform.search import CROWD, descend
from ..uniform.tilted import block_size
from .counting import count_points, least_points
from .grid import Grid, no_point
from .listing import list_offsets
from .proposals import Listed, TiltedSteps, proposals
from .walk import GridWalk

_REMEMBERED = 8  # lattices whose costly parts a process keeps
_GOOD_ENOUGH = 0.3  # an acceptance rate at which no other method is tried
_PILOT_BLOCKS, _PILOT_HITS = 32, 400  # a pilot ends at whichever comes first


class Lattice:
    """The points of a region whose coordinates are multiples of their steps.

    Points go in and out as columns, in the user's units. Lattices with the same `identity` are equal and share their
    costly parts.
    """

    def __init__(self, identity: str, grid: Grid, nonlinear: Sequence[Nonlinear]) -> None:
        self.identity, self.grid, self.nonlinear = identity, grid, nonlinear
        self.n = len(grid.steps)
        self.steps = np.array(grid.steps, float)
        self._fractions = np.array([step.as_integer_ratio() for step in grid.steps], float).T[:, :, None]
        self.known_points = self.points(_worked_out(self).find_offsets())

    @property
    def is_box(self) -> bool:
        """Whether it comes down to bounds alone."""
        return not len(self.grid.rows) and not self.nonlinear

    @property
    def is_point(self) -> bool:
        listed = _worked_out(self).listed
        return listed is not None and listed.shape[1] == 1

    @property
    def listed_points(self) -> Array | None:
        """All its points, if they are few enough to list."""
        listed = _worked_out(self).listed
        return None if listed is None else self.points(listed)

    @property
    def cost(self) -> float:
        """Roughly how many random numbers a draw takes."""
        return self.n / max(_worked_out(self).method[1], 1e-9)

    @property
    def marginals(self) -> list[tuple[int, Array]] | None:
        """Each coordinate's least multiple and the probabilities from there on, if bounds alone make the region."""
        return _worked_out(self).counts[1]

    @property
    def size_at_least(self) -> float:
        """A lower bound on the number of points, which is exact where they can be listed or counted.

        Elsewhere it rests on pilot draws, and is wrong with a chance below 1e-10.
        """
        return _worked_out(self).size_at_least

    def points(self, offsets: Array) -> Array:
        """Return the points that have these offsets. Dividing last makes three steps of 0.1 the float 0.3."""
        numerators, denominators = self._fractions
        columns = self.grid.multiples(offsets)
        if (self.steps != 1).any():
            columns *= numerators
            columns /= denominators
        return columns

    def offsets(self, columns: Array) -> Array:
        """Return the offsets of the nearest multiples."""
        return self.grid.offsets(np.rint(columns / self.steps[:, None]))

    def holds(self, columns: Array) -> Array:
        """Return whether the nearest multiples are a point of the region, by exact arithmetic where it is linear."""
        multiples = np.rint(columns / self.steps[:, None])
        offsets = self.grid.offsets(multiples)
        inside = self.grid.holds(offsets) & (self.grid.multiples(offsets) == multiples).all(axis=0)
        inside[inside] = self.allows(offsets[:, inside])
        return np.asarray(inside)

    def allows(self, offsets: Array) -> Array:
        """Return whether offsets meet the nonlinear constraints."""
        columns, inside = self.points(offsets), np.ones(offsets.shape[1], bool)
        for constraint in self.nonlinear:
            inside &= constraint.holds(columns)
        return inside

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return independent uniform points. Raise `TinyRegionError` if that would take too long."""
        parts = _worked_out(self)
        advice = "Loosen the constraints, or use a coarser step so that the points can be listed."
        method = parts.method[0]
        return collect(lambda size: self.points(parts.propose(method, size, rng)), self.n, count, parts.block, advice)[
            0
        ]

    def walk(self, columns: Array, rng: np.random.Generator) -> Array:
        """Return where a walk takes each point. If the starts are uniform, start and end are exchangeable."""
        allowed = self.allows if self.nonlinear else None
        return self.points(_worked_out(self).walk(self.offsets(columns), rng, allowed))

    def cdf(self, index: int, x: Array) -> Array:
        """Return the probability that a coordinate is at most `x`."""
        if self.marginals is None:
            raise InputError("this lattice has no exact marginals. Estimate them with the 'exact' sampler.")
        least, probabilities = self.marginals[index]
        reached = np.floor(x / self.steps[index] * (1 + 4e-16 * np.sign(x)) + 1e-9) - least
        cumulative = np.minimum(np.cumsum(probabilities), 1)
        return np.asarray(np.interp(reached, np.arange(len(cumulative)), cumulative, left=0, right=1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lattice) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


class _CostlyParts:
    """What is worked out once in a process, and never pickled. Pilots pick among exact methods, so their fixed
    seed affects only the cost."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.grid = lattice, lattice.grid
        self.block = min(block_size(lattice.n), self.grid.rows.most_points)
        self.listed = list_offsets(self.grid)
        if self.listed is not None:
            self.listed = self.listed.compress(lattice.allows(self.listed), axis=1)

    @cached_property
    def walk(self) -> GridWalk:
        return GridWalk(self.grid)

    def propose(self, method: Proposal, count: int, rng: np.random.Generator) -> Array:
        offsets = method.propose(count, rng)
        if self.lattice.nonlinear and self.listed is None:
            return offsets.compress(self.lattice.allows(offsets), axis=1)
        return offsets

    @cached_property
    def method(self) -> tuple[Proposal, float, Array]:
        """The best way to draw, its acceptance rate, and the offsets that its pilot drew."""
        if self.listed is not None:
            return Listed(self.listed), 1.0, self.listed
        trials: list[tuple[Proposal, float, Array]] = []
        for method in proposals(self.grid):
            rng, blocks = np.random.default_rng(0), list[Array]()
            while len(blocks) < _PILOT_BLOCKS and sum(block.shape[1] for block in blocks) < _PILOT_HITS:
                blocks.append(self.propose(method, self.block, rng))
            found = np.hstack(blocks)
            trials.append((method, found.shape[1] / (len(blocks) * self.block), found))
            if trials[-1][1] > _GOOD_ENOUGH:
                break
        return max(reversed(trials), key=lambda trial: trial[1])

    @cached_property
    def counts(self) -> tuple[float | None, list[tuple[int, Array]] | None]:
        """The number of points and the marginals, where convolution gives them."""
        grid = self.grid
        if not self.lattice.is_box or (counts := count_points(grid)) is None:
            return None, None
        marginals = [(int(multiple), np.ones(1)) for multiple in grid.origin]
        rising: dict[int, Array] = {}  # coordinates that are alike go on sharing one array
        for i, probabilities in zip(grid.free, counts.probabilities, strict=False):
            least = marginals[i][0] if grid.sign > 0 else marginals[i][0] - len(probabilities) + 1
            marginals[i] = least, rising.setdefault(id(probabilities), probabilities[:: grid.sign])
        return float(counts.points), marginals

    @cached_property
    def size_at_least(self) -> float:
        if self.listed is not None:
            return float(self.listed.shape[1])
        if self.counts[0] is not None:
            return self.counts[0]
        if self.lattice.is_box:
            return max(least_points(self.grid), self._size_by_ties())
        return max(self._size_by_share(), self._size_by_ties())

    def _size_by_ties(self) -> float:
        """Among m draws from fewer than m (m - 1) / 50 points, the chance of no tie is below exp(-25)."""
        drawn = self.method[2]
        distinct = len({column.tobytes() for column in drawn.T})
        return float(max(distinct, 1, distinct * (distinct - 1) // 50 if distinct == drawn.shape[1] else 0))

    def _size_by_share(self) -> float:
        """Count the points within the bounds, and take half of the share that a pilot finds within the constraints."""
        whole = replace(self.grid, rows=LinearRows(np.empty((0, self.grid.size)), np.empty(0), np.empty(0)))
        rng, method = np.random.default_rng(0), TiltedSteps(whole)
        drawn = hits = 0
        for _ in range(_PILOT_BLOCKS):
            offsets = method.propose(self.block, rng)
            drawn += offsets.shape[1]
            hits += int((self.grid.holds(offsets) & self.lattice.allows(offsets)).sum())
            if hits >= _PILOT_HITS:  # twice too many has a chance below exp(-70)
                counts = count_points(whole)
                return float((counts.points if counts else least_points(whole)) * hits / drawn / 2)
        return 1.0

    def find_offsets(self) -> Array:
        """Return some points, which proves that there are any. They need not be uniform."""
        if (found := self.method[2]).shape[1]:
            return found[:, :: -(-found.shape[1] // CROWD)]
        if self.listed is not None:
            raise no_point("no multiples of the steps meet the bounds, the total and the constraints together")
        try:
            start = whole_point(self.grid.all_rows, self.grid.widths)
        except EmptyError:
            raise no_point(
                "no multiples of the steps meet the bounds, the total and the constraints together"
            ) from None
        if start is not None and self.grid.holds(start[:, None])[0]:
            rng = np.random.default_rng(0)
            crowd = self.walk(np.repeat(start[:, None], CROWD, axis=1), rng, None)
            if self.lattice.nonlinear:
                crowd = descend(crowd, self._excess, lambda crowd, level: self._walk_within(crowd, level, rng))
            if (inside := self.lattice.allows(crowd)).any():
                return crowd[:, inside]
        raise no_point("a search found none that meets the total and all the constraints")

    def _excess(self, offsets: Array) -> Array:
        return worst_excess(self.lattice.nonlinear, self.lattice.points(offsets))

    def _walk_within(self, crowd: Array, level: float, rng: np.random.Generator) -> Array:
        return self.walk(crowd, rng, lambda offsets: self._excess(offsets) <= level)


_worked_out = lru_cache(maxsize=_REMEMBERED)(_CostlyParts)

"""Exact uniform draws from any region that is not too small a part of something easy to draw from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows, Nonlinear
from ..geometry.basis import bases
from ..geometry.polytope import Polytope
from .pivoted import EnclosingSimplex, TiltedBasis, TiltedGroups
from .sectors import SectorSums
from .staged import box_proposal

_PILOT_VALUES = 1 << 21
_ROWS_PER_NUMBER = 20  # About this many rows are tested in the time that it takes to make one coordinate.
# The methods for special shapes are tried where the others are costly: below this acceptance rate, or above this size.
_POOR, _MANY_COORDINATES = 0.005, 100
_WORTHWHILE = 2  # A special method must raise the acceptance rate this many times. Less may be the pilot's luck.
_ENOUGH_HITS = 30  # So many accepted candidates give the acceptance rate to within about a fifth.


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
        # The work for one candidate, in units of the time to generate one random number.
        self.work = max(self.n, len(polytope.rows) // _ROWS_PER_NUMBER)
        self.block = min(whole_box.block, polytope.rows.most_points)
        self.proposal: Proposal = whole_box
        if not polytope.is_box:
            tilted = [TiltedBasis(polytope, basis) for basis in bases(polytope)]
            self.proposal, rate = self._best([*tilted, _CutBox(polytope, whole_box), SectorSums.within(polytope)])
            if rate < _POOR or self.n > _MANY_COORDINATES:
                special = [EnclosingSimplex.around(polytope, bases(polytope)[0]), *map(TiltedGroups.within, tilted)]
                if any(special):
                    best, better_rate = self._best(special)
                    self.proposal = best if better_rate > _WORTHWHILE * rate else self.proposal

    def _best(self, offered: Sequence[Proposal | None]) -> tuple[Proposal, float]:
        options = [option for option in offered if option]
        rates = [self._pilot(option.propose, _PILOT_VALUES // 4) for option in options]
        return options[int(np.argmax(rates))], max(rates)

    def _pilot(self, propose: Callable[[int, np.random.Generator], Array], values: int) -> float:
        rng = np.random.default_rng(0)  # The pilot picks among exact methods, so it affects only the cost.
        blocks = max(values // (self.block * self.work), 1)
        return sum(propose(self.block, rng).shape[1] for _ in range(blocks)) / (blocks * self.block)

    def acceptance(self) -> float:
        """Estimate the share of candidates that is accepted."""
        quick = self._pilot(self.propose, 0)
        return quick if quick * self.block > _ENOUGH_HITS else self._pilot(self.propose, _PILOT_VALUES)

    def cost(self) -> float:
        """Estimate the work for one accepted draw, in random numbers."""
        return self.work / max(self.acceptance(), 1e-9)

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        columns = self.proposal.propose(count, rng)
        if self.nonlinear:
            return columns.compress(worst_excess(self.nonlinear, columns) <= 0, axis=1)
        return columns

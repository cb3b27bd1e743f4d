"""Partners for any region: each is the end of a reversible walk from its draw."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....regions import Region
from ....regions.arrays import Array, slices
from ....regions.lattices.lattice import Lattice
from ....regions.uniform.walk import Walk
from ....samplers.vectors import Vectors
from ...rounding.base import Rounding
from ...rounding.undoing import intervals_in, unround, unround_roughly
from ..pairs import Pairs
from .base import WALKED

_WALK_COST = 100  # For each coordinate, a walk takes about as long as generating this many random numbers.
_KEPT_STAGES = 4  # Many points walk in stages to make the pilot, and only their last stages are kept.
_NEGLIGIBLE = 1e-4  # Steps under this share of every spread are ignored: it takes some 1e8 draws to see them.
# Exact unrounding can fail under many equalities. If it places under this share of the draws, and the steps are under
# the second share of every spread, rough unrounding is used. Both figures are heuristic.
_MOSTLY_PLACED, _FINE = 0.9, 0.3
_PARTS = "If the region is in separate parts, a walk cannot tell whether each gets its share."


def _pilot(walk: Callable[[Array, np.random.Generator], Array], known: Array, crowd: int, stages: int) -> Array:
    path, rng = [known[:, np.resize(np.arange(known.shape[1]), crowd)]], np.random.default_rng(0)
    for _ in range(stages):
        path.append(walk(path[-1], rng))
    return np.hstack(path[-_KEPT_STAGES:])


class LatticeWalk:
    terms, independent = WALKED, False

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self.cost: float = _WALK_COST * len(lattice.steps)
        self.pilot = _pilot(lattice.walk, lattice.known_points, crowd=512, stages=8)

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        steps = self.lattice.steps[:, None]
        points = np.rint(vectors.columns / steps) * steps
        return Pairs(points, self.lattice.walk(points, rng))

    def draw(self, count: int, rng: np.random.Generator) -> None:
        return None


class ContinuousWalk:
    independent = False

    def __init__(self, region: Region) -> None:
        self.region, self.solid = region, region.solid
        self.cost: float = _WALK_COST * region.n
        self.terms = replace(WALKED, caveats=(*WALKED.caveats, _PARTS)) if region.nonlinear else WALKED
        self.walk = Walk(self.solid.polytope, self.solid.nonlinear)
        known = self.solid.known_points if self.solid.nonlinear else self.walk.typical_point()
        self.pilot = self.solid.project(_pilot(self.walk, known, crowd=256, stages=12))

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        columns, solid = vectors.columns, self.solid
        if rounding and (coarseness := self._coarseness(columns, rounding)) > _NEGLIGIBLE:
            return self._walk_rounded(columns, rounding, coarseness, rng)
        # The draws are clipped to the bounds as their partners are, so that only the walk tells the two apart.
        starts = self.walk.clipped(solid.embed(columns))
        return Pairs(solid.project(starts), solid.project(self.walk(solid.embed(columns), rng)))

    def draw(self, count: int, rng: np.random.Generator) -> None:
        return None

    def _coarseness(self, columns: Array, rounding: Rounding) -> float:
        """Return the largest rounding error of a coordinate or of an inequality's slack, relative to its spread."""
        steps, matrix, spreads = rounding.steps(columns).mean(axis=1), self.region.linear.matrix, self.pilot.std(axis=1)
        parts = slices(len(matrix), self.pilot.shape[1])
        slack_spreads = np.concatenate([(matrix[rows] @ self.pilot).std(axis=1) for rows in parts])
        loose = slack_spreads > 1e-9 * np.abs(matrix) @ spreads
        by_row = np.linalg.norm(matrix[loose] * steps, axis=1) / slack_spreads[loose]
        varying = spreads > 1e-9 * (self.solid.box.upper - self.solid.box.lower)[: len(spreads)]
        varying &= spreads > 1e-14 * np.abs(self.pilot[:, 0])
        return float(max((steps[varying] / spreads[varying]).max(), by_row.max(initial=0)))

    def _walk_rounded(self, columns: Array, rounding: Rounding, coarseness: float, rng: np.random.Generator) -> Pairs:
        solid = self.solid
        intervals = intervals_in(solid, columns, rounding)
        starts, kept = unround(intervals, solid, rng)
        if kept.mean() < _MOSTLY_PLACED and coarseness < _FINE and not solid.nonlinear:
            ends = solid.project(self.walk(np.where(kept, starts, unround_roughly(intervals, solid, rng)), rng))
        else:
            # Unrounding fails in intervals that hold little of the region. Dropping a pair when it fails at either
            # end treats both ends alike, which keeps them exchangeable.
            columns, rounding = columns[:, kept], rounding.among(kept)
            ends = solid.project(self.walk(starts[:, kept], rng))
            if kept.any():
                kept = unround(intervals_in(solid, rounding.apply(ends), rounding), solid, rng)[1]
                columns, rounding, ends = columns[:, kept], rounding.among(kept), ends[:, kept]
        return Pairs(rounding.dither(columns, rng), rounding.blur(ends, columns, rng))

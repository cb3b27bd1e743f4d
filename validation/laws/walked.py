"""The law of any region: each draw's partner is the end of a reversible walk from it."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.walk import Walk
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from ..rounding.undoing import cells_in, unround, unround_roughly
from .base import Law, Paired
from .continuous import PilotedLaw, swap_slack

_WALK_COST = 100  # for each coordinate
_CROWD, _STAGES, _KEPT_STAGES = 256, 12, 4  # the pilot is the last few stages of a crowd's walk
# Rounding this fine, relative to the spreads, may be ignored, or undone only roughly.
_NEGLIGIBLE, _FINE = 1e-4, 0.3
_MOSTLY_PLACED = 0.9


class Walking(Law):
    """The wording of a law whose partners are the ends of walks."""

    def caveats(self) -> list[str]:
        return ["With no independent reference to draw, each draw was compared with the end of a random walk from it."]

    def contrast(self, share: str, *, exact: bool) -> str:
        return f", but in {share} after a walk that keeps uniform draws uniform."


class WalkedLaw(Walking, PilotedLaw):
    source = "walk"

    def __init__(self, region: Region) -> None:
        solid = region.solid
        self.walk = Walk(solid.polytope, solid.nonlinear)
        known = solid.known_points if solid.nonlinear else self.walk.typical_point()
        stages, rng = [known[:, np.resize(np.arange(known.shape[1]), _CROWD)]], np.random.default_rng(0)
        for _ in range(_STAGES):
            stages.append(self.walk(stages[-1], rng))
        pilot = swap_slack(solid, np.hstack(stages[-_KEPT_STAGES:]))
        super().__init__(region, pilot=pilot, partner_cost=_WALK_COST * region.n)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        columns, solid = vectors.columns, self.solid
        if rounding and (coarseness := self._coarseness(columns, rounding)) > _NEGLIGIBLE:
            return self._walk_rounded(columns, rounding, coarseness, rng)
        # Both go through the same clipping, so that only the walk tells them apart.
        starts = self.walk.leave(self.walk.enter(solid.embed(columns)))
        return Paired(swap_slack(solid, starts), swap_slack(solid, self.walk(solid.embed(columns), rng)))

    def _coarseness(self, columns: Array, rounding: Rounding) -> float:
        """Return the largest rounding error of a coordinate or of an inequality's slack, relative to its spread."""
        steps, matrix, pilot = rounding.steps(columns).mean(axis=1), self.region.linear.matrix, self.vectors(self.pilot)
        spreads = (matrix @ pilot).std(axis=1)
        loose = spreads > 1e-9 * np.abs(matrix) @ pilot.std(axis=1)
        by_row = np.linalg.norm(matrix[loose] * steps, axis=1) / spreads[loose]
        by_coordinate = steps[self.live[self.coordinates]] / self.spreads[self.coordinates]
        return float(max(by_coordinate.max(), by_row.max(initial=0)))

    def _walk_rounded(self, columns: Array, rounding: Rounding, coarseness: float, rng: np.random.Generator) -> Paired:
        solid = self.solid
        cells = cells_in(solid, columns, rounding)
        starts, kept = unround(cells, solid, rng)
        if kept.mean() < _MOSTLY_PLACED and coarseness < _FINE and not solid.nonlinear:
            ends = solid.project(self.walk(np.where(kept, starts, unround_roughly(cells, solid, rng)), rng))
        else:
            # Unrounding fails in cells that hold little of the region. Dropping a pair when it fails at either end
            # treats both ends alike, which keeps them exchangeable.
            columns, rounding, ends = (
                columns[:, kept],
                rounding.among(kept),
                solid.project(self.walk(starts[:, kept], rng)),
            )
            if kept.any():
                kept = unround(cells_in(solid, rounding.apply(ends), rounding), solid, rng)[1]
                columns, rounding, ends = columns[:, kept], rounding.among(kept), ends[:, kept]
        return Paired(self.lift(rounding.dither(columns, rng)), self.lift(rounding.blur(ends, columns, rng)))

    def caveats(self) -> list[str]:
        parts = ["If the region is in separate parts, a walk cannot tell whether each gets its share."]
        return super().caveats() + (parts if self.region.nonlinear else [])

"""The law of any region: each draw's partner is the end of a reversible walk from it."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.walk import Walk
from ...samplers.vectors import Vectors
from .base import Paired
from .continuous import PilotedLaw
from .rounding import Rounding
from .unrounding import unround, unround_roughly

_WALK_COST = 100  # for each coordinate
_CROWD, _STAGES, _KEPT_STAGES = 256, 12, 4  # the pilot is the last few stages of a crowd's walk
# Rounding this fine, relative to the spreads, may be ignored, or undone only roughly.
_NEGLIGIBLE, _FINE = 1e-4, 0.3
_MOSTLY_PLACED = 0.9


class WalkedLaw(PilotedLaw):
    source = "walk"

    def __init__(self, region: Region) -> None:
        solid = region.solid
        self.walk = Walk(solid.polytope, solid.nonlinear)
        known = solid.known_points if solid.nonlinear else self.walk.typical_point()
        stages, rng = [known[:, np.resize(np.arange(known.shape[1]), _CROWD)]], np.random.default_rng(0)
        for _ in range(_STAGES):
            stages.append(self.walk(stages[-1], rng))
        super().__init__(region, pilot=np.hstack(stages[-_KEPT_STAGES:]), partner_cost=_WALK_COST * region.n)

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        columns = vectors.columns
        if not rounding or (coarseness := self._coarseness(columns, rounding)) <= _NEGLIGIBLE:
            # Both go through the same clipping, so that only the walk tells them apart.
            return Paired(self.walk.leave(self.walk.enter(columns)), self.walk(columns, rng))
        columns, partners = self._walk_rounded(columns, rounding, coarseness, rng)
        return Paired(rounding.dither(columns, rng), rounding.dither(rounding.apply(partners), rng))

    def _coarseness(self, columns: Array, rounding: Rounding) -> float:
        """Return the largest rounding error of a coordinate or of an inequality's slack, relative to its spread."""
        steps, linear = rounding.steps(columns).mean(axis=1), self.region.linear
        spreads = (linear.matrix @ self.pilot).std(axis=1)
        loose = spreads > 1e-9 * np.abs(linear.matrix[:, self.live]) @ self.spreads
        by_row = np.linalg.norm(linear.matrix[loose] * steps, axis=1) / spreads[loose]
        return float(max((steps[self.live] / self.spreads).max(), by_row.max(initial=0)))

    def _walk_rounded(self, columns: Array, rounding: Rounding, coarseness: float, rng: np.random.Generator) -> Paired:
        region = self.region
        starts, found = unround(columns, rounding, region, rng)
        if found.mean() < _MOSTLY_PLACED and coarseness < _FINE and not region.nonlinear:
            starts = np.where(found, starts, unround_roughly(columns, rounding, region, rng))
            return Paired(columns, self.walk(starts, rng))
        # Unrounding fails in cells that hold little of the region. Dropping a pair when it fails at either end
        # treats both ends alike, which keeps them exchangeable.
        columns, partners = columns[:, found], self.walk(starts[:, found], rng)
        if found.any():
            found = unround(rounding.apply(partners), rounding, region, rng)[1]
            return Paired(columns[:, found], partners[:, found])
        return Paired(columns, partners)

    def caveats(self) -> list[str]:
        notes = ["No reference can be drawn here, so each draw was compared with the end of a random walk from it."]
        if self.region.nonlinear:
            notes.append("If the region is in separate parts, a walk cannot tell whether each gets its share.")
        return notes

    def contrast(self, share: str, *, exact: bool) -> str:
        return f", but in {share} after a walk that keeps uniform draws uniform."

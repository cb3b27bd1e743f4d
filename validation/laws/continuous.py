"""What the laws of continuous draws from one solid share: its geometry."""

from dataclasses import dataclass

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.solid import Solid
from ...regions.uniform.collect import collect
from ..statistics.collisions import collision_chance
from .base import Batch, FlatChart
from .one_region import OneRegionLaw
from .pilot_scores import PilotScored


def swap_slack(solid: Solid, columns: Array) -> Array:
    """Turn a law's columns into the solid's, or back: where the one has the sum, the other has what it leaves."""
    return np.vstack([columns[:-1], solid.total - columns[-1]]) if solid.has_slack else columns


def draw_exactly(solid: Solid, count: int, rng: np.random.Generator) -> Array:
    """Return a law's columns."""
    reference = solid.reference
    return swap_slack(solid, collect(lambda size: reference.propose(size, rng), solid.n, count, reference.block)[0])


def drawing_cost(solid: Solid) -> float:
    return solid.n / max(solid.reference.acceptance(), 1e-9)


@dataclass(frozen=True)
class _BoxChart:
    solid: Solid

    @property
    def span(self) -> float:
        return self.solid.box.span

    def to_simplex(self, columns: Array) -> Array:
        return self.solid.box.offsets(swap_slack(self.solid, columns)) / self.span

    def from_simplex(self, shares: Array) -> Array:
        return swap_slack(self.solid, self.solid.box.points(self.span * shares))


class ContinuousLaw(OneRegionLaw):
    """The uniform law on a solid."""

    def __init__(self, region: Region, *, pilot: Array, live: Array, partner_cost: float) -> None:
        super().__init__(region, pilot=pilot, live=live, partner_cost=partner_cost)
        self.solid, self.box = region.solid, region.solid.box
        if self.solid.has_slack:
            self.description = "uniform on a solid whose sum varies"

    def ends(self) -> tuple[Array, Array]:
        corners = swap_slack(self.solid, np.column_stack([self.box.lower, self.box.upper]))[self.live]
        return corners.min(axis=1), corners.max(axis=1)

    def flat_chart(self) -> FlatChart | str:
        if self.region.nonlinear:
            return "the region may not be convex"
        if self.dimension < len(self.box.free) - 1:
            return "an equality leaves the hull no volume"
        return _BoxChart(self.solid)

    def tie_chance(self, steps: Array) -> float:
        rows = self.live[self.coordinates]
        return collision_chance(self.pilot[rows], steps[rows], self.dimension, curved=len(self.region.nonlinear))

    def triangle(self) -> tuple[Array, Array] | None:
        if self.solid.has_slack or not len(self.box.free) == len(self.live) == 3:
            return None
        least = self.box.lower[self.live]
        return least, least + (self.solid.total - self.box.lower.sum())


class PilotedLaw(ContinuousLaw, PilotScored):
    """A continuous law whose marginals are known only from its pilot."""

    def __init__(self, region: Region, *, pilot: Array, partner_cost: float) -> None:
        box = region.solid.box
        # Equalities may pin a coordinate that its bounds leave free.
        noise = 1e-9 * box.widths + 1e-14 * np.abs(pilot[box.free, 0])
        super().__init__(
            region, pilot=pilot, live=box.free[pilot[box.free].std(axis=1) > noise], partner_cost=partner_cost
        )

    def end_masses(self, batch: Batch) -> Array | None:
        """A slab holds at most the dimension times its share of the width of a convex region."""
        if self.region.nonlinear or batch.rounding:
            return None
        least, most = self.ends()
        per_length = self.dimension / np.ptp(self.pilot[self.live], axis=1, keepdims=True)
        values = batch.draws[self.live]
        below, above = ((gap * per_length).clip(0, 0.5) for gap in (values - least[:, None], most[:, None] - values))
        return np.asarray(np.where(below < above, below, 1 - above))

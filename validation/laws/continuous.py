"""What the laws of continuous draws from one region share: its geometry."""

from dataclasses import dataclass

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.geometry.box import SumBox
from ...regions.uniform.collect import collect
from .base import CHECKS_COST, Faces, FlatChart, Law
from .pilot_scores import PilotScores

_FINEST_STEP = 2.0**-22  # of a spread: a generator of 24-bit uniforms is not at fault for its ties
_MOST_TIE_AXES = 16
_HASH_COLLISION = 2.0**-63
_PILOT_SIZES, _PILOT_VALUES, _PILOT_COST = (1024, 10_000), 2**21, 5e7


def draw_exactly(region: Region, count: int, rng: np.random.Generator) -> Array:
    reference = region.solid.reference
    return collect(lambda size: reference.propose(size, rng), region.n, count, reference.block)[0]


def drawing_cost(region: Region) -> float:
    return region.n / max(region.solid.reference.acceptance(), 1e-9)


def pilot_size(n: int, cost: float) -> int:
    return int(np.clip(min(_PILOT_VALUES / n, _PILOT_COST / cost), *_PILOT_SIZES))


@dataclass(frozen=True)
class _BoxChart:
    box: SumBox

    @property
    def span(self) -> float:
        return self.box.span

    def to_simplex(self, columns: Array) -> Array:
        return self.box.offsets(columns) / self.box.span

    def from_simplex(self, shares: Array) -> Array:
        return self.box.points(self.box.span * shares)


class ContinuousLaw(Law):
    """The uniform law on a solid."""

    def __init__(self, region: Region, *, pilot: Array, live: Array, partner_cost: float) -> None:
        self.region, self.solid, self.box = region, region.solid, region.solid.box
        super().__init__(
            pilot=pilot,
            live=live,
            names=[region.names[i] for i in live],
            dimension=region.dimension,
            cost=CHECKS_COST * region.n + partner_cost,
        )

    def faces(self) -> Faces:
        linear, nonlinear = self.region.linear, self.region.nonlinear

        def slacks(columns: Array) -> Array:
            values = linear.matrix @ columns
            curved = (-constraint.excess(columns) for constraint in nonlinear)
            return np.vstack([linear.high[:, None] - values, values - linear.low[:, None], *curved])

        weights = np.append(np.tile(np.abs(linear.matrix).max(axis=1), 2), np.zeros(len(nonlinear)))
        labels = [*linear.labels, *linear.labels, *(constraint.label for constraint in nonlinear)]
        return Faces(labels, slacks, 1e-6 * self.solid.scale * weights)

    def flat_chart(self) -> FlatChart | str:
        if self.region.nonlinear:
            return "the region may not be convex"
        if self.dimension < len(self.box.free) - 1:
            return "an equality leaves the hull no volume"
        return _BoxChart(self.box)

    def tie_chance(self, steps: Array) -> float:
        """On a convex region a coordinate's density is at most 1 over its standard deviation, and roughly so given
        other coordinates. A nonlinear constraint may squeeze away a dimension, so each costs an axis.
        """
        from scipy.linalg import qr

        rows = np.argsort(steps[self.live] / self.spreads)[: 4 * _MOST_TIE_AXES]
        cells = np.maximum(steps[self.live[rows]] / self.spreads[rows], _FINEST_STEP)
        pilot = self.standardised(self.pilot[:, -1024:])[rows] / cells[:, None]
        spreads = np.abs(np.diag(qr(pilot.T, mode="r", pivoting=True)[0])) / pilot.shape[1] ** 0.5
        axes = min(max(self.dimension - len(self.region.nonlinear), 1), _MOST_TIE_AXES)
        margin = 1000 if self.region.nonlinear else 10
        return float(np.clip(margin / np.prod(np.maximum(spreads[:axes], 1)), _HASH_COLLISION, 1.0))

    def triangle(self) -> tuple[Array, Array] | None:
        if not len(self.box.free) == len(self.live) == 3:
            return None
        least = self.box.lower[self.live]
        return least, least + (self.solid.total - self.box.lower.sum())


class PilotedLaw(ContinuousLaw):
    """A continuous law whose marginals are known only from its pilot."""

    def __init__(self, region: Region, *, pilot: Array, partner_cost: float) -> None:
        box = region.solid.box
        # Equalities may pin a coordinate that its bounds leave free.
        live = box.free[pilot[box.free].std(axis=1) > 1e-9 * box.widths + 1e-14 * np.abs(box.origin)]
        super().__init__(region, pilot=pilot, live=live, partner_cost=partner_cost)
        self._scores = PilotScores(pilot, live, box.lower[live], box.upper[live])

    def scores(self, columns: Array) -> Array:
        return self._scores(columns)

    def quantiles(self, row: int, levels: Array) -> Array:
        return self._scores.quantiles(row, levels)

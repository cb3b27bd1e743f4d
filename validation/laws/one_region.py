"""What the laws share whose columns are the user's coordinates, followed by their sum if that may vary."""

from collections.abc import Sequence

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from .base import CHECKS_COST, Faces, Law

SUM_NAME = "the sum"


def sum_varies(region: Region) -> bool:
    least, most = region.total_range
    return least < most


def with_sum(region: Region, columns: Array) -> Array:
    return np.vstack([columns, columns.sum(axis=0)]) if sum_varies(region) else columns


class OneRegionLaw(Law):
    def __init__(
        self, region: Region, *, pilot: Array, live: Array, partner_cost: float, names: Sequence[str] | None = None
    ) -> None:
        self.region = region
        every_name = [*(names or region.names), SUM_NAME]
        super().__init__(
            pilot=pilot,
            live=live,
            names=[every_name[i] for i in live],
            dimension=min(region.dimension + (region.total == "own"), len(live)),
            cost=CHECKS_COST * region.n + partner_cost,
        )

    def lift(self, columns: Array) -> Array:
        return with_sum(self.region, columns)

    def vectors(self, columns: Array) -> Array:
        return columns[: self.region.n]

    @property
    def coordinates(self) -> Array:
        return np.flatnonzero(self.live < self.region.n)

    def faces(self) -> Faces:
        linear, nonlinear = self.region.linear, self.region.nonlinear

        def slacks(columns: Array) -> Array:
            points = self.vectors(columns)
            values = linear.matrix @ points
            curved = (-constraint.excess(points) for constraint in nonlinear)
            return np.vstack([linear.high[:, None] - values, values - linear.low[:, None], *curved])

        weights = np.append(np.tile(np.abs(linear.matrix).max(axis=1), 2), np.zeros(len(nonlinear)))
        labels = [*linear.labels, *linear.labels, *(constraint.label for constraint in nonlinear)]
        return Faces(labels, slacks, 1e-6 * np.abs(self.pilot[:, 0]).sum() * weights)

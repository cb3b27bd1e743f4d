"""The results that need no draws: Table 1, a point's path, the induced simplices and the mirrored bounds."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from ...regions import Region, Scenario
from ...regions.arrays import Array
from ...samplers.adapters.drs_package import drs_module
from ...samplers.algorithms.drsc import corner_thresholds
from ..tiling import TiledRegion, Tiling, tile
from . import published


def in_published_order(tiling: Tiling) -> list[TiledRegion]:
    by_ranges = {region.ranges[:2]: region for region in tiling.regions}
    return [by_ranges[row.ranges] for row in published.TABLE]


@dataclass(frozen=True)
class PointPath:
    region: Region
    points: Array  # a row for the start and for each step of Algorithm 1
    package_gap: float  # between the last row and where the drs package takes the same start


def follow(region: Region, start: list[float]) -> PointPath:
    """Apply Algorithm 1 to one point of the standard simplex."""
    limits, points = np.minimum(region.upper, 1), [np.array(start)]
    while (corner := np.where(points[-1] > limits, limits, 0)).any():
        points.append((points[-1] - corner) / (1 - corner.sum()))
    _, package_end = drs_module().ssr(limits, start)
    return PointPath(region, np.array(points), float(np.abs(package_end - points[-1]).max()))


@dataclass(frozen=True)
class InducedSimplices:
    """The corners ``x[i] >= thresholds[i]`` of the standard simplex, which DRSC maps onto the whole."""

    scenario: Scenario
    thresholds: Array

    @property
    def share(self) -> float:
        """The part of the simplex that they cover."""
        return float(((1 - self.thresholds) ** (len(self.thresholds) - 1)).sum())


def induced_simplices(scenario: Scenario) -> InducedSimplices:
    return InducedSimplices(scenario, corner_thresholds(scenario.region))


@dataclass(frozen=True)
class WorkingBounds:
    """The bounds that original DRS works with, once it has mirrored the problem if that makes it smaller."""

    scenario: Scenario
    bounds: tuple[Fraction, ...]

    @property
    def overlap(self) -> bool:
        """Whether a point can break two of them at once. If not, each step keeps the law uniform."""
        return any(first + second < 1 for first, second in combinations(self.bounds, 2))


def working_bounds(scenario: Scenario) -> WorkingBounds:
    limits = [Fraction(str(min(bound, 1.0))) for bound in scenario.region.upper.tolist()]
    width = min(sum(limits) - 1, Fraction(1))
    return WorkingBounds(scenario, tuple(limit / width for limit in limits))


def tiling_for(scenario: Scenario) -> Tiling:
    return tile(scenario.region.upper.tolist(), published.TILING_STEPS)

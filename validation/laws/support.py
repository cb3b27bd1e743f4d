"""What is known of the set that right draws fill, in working columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.geometry.gauge import Gauge
from ...regions.geometry.marginals import FEW_COORDINATES, Rosenblatt
from ...regions.solid import Solid
from ..statistics.collisions import collision_chance
from ..statistics.hashing import row_hashes
from .marginals.base import Marginals
from .transforms.base import Transform
from .transforms.slack import swap_slack


class Faces(NamedTuple):
    """The sides of the constraints."""

    labels: list[str]
    # Given columns and the rising numbers of some sides, it returns by how much each side holds at each column.
    slacks: Callable[[Array, Array], Array]
    noise: Array  # For each side, a slack this small is only rounding error.


class Listing(NamedTuple):
    """All the points that right draws can be, each as likely as any other."""

    points: Array  # These are columns in the user's coordinates.
    places: Callable[[Array], Array]  # This returns the index among the points of each working column.


@dataclass(frozen=True)
class FlatChart:
    """A linear map onto the standard simplex, under which the law is flat on a convex set."""

    solid: Solid

    @property
    def span(self) -> float:
        """The length in the user's units that the map takes to 1."""
        return self.solid.box.span

    def to_simplex(self, columns: Array) -> Array:
        return self.solid.box.offsets(swap_slack(self.solid, columns)) / self.span

    def from_simplex(self, shares: Array) -> Array:
        return swap_slack(self.solid, self.solid.box.points(self.span * shares))


NO_FACES = Faces([], lambda columns, faces: np.empty((0, columns.shape[1])), np.empty(0))


@dataclass(frozen=True, eq=False)
class Support:
    """Facts about the shape of a law's support. A check that needs a fact is skipped if it has its default."""

    dimension: int
    faces: Faces = NO_FACES
    # This bounds the chance that two right draws are equal once they are rounded to these steps.
    tie_chance: Callable[[Array], float] = lambda steps: 1.0
    chart: FlatChart | None = None
    convex_ends: tuple[Array, Array] | None = None  # A flat law on a convex region gives each row's range.
    flat_radius: float = 0.0  # The density is flat within this standardised distance of the means.
    to_cube: Callable[[Array], Array] | None = None  # This maps right draws to uniform points of a cube.
    listing: Listing | None = None
    triangle: tuple[Array, Array] | None = None  # Three rows with a fixed sum lie in the triangle of these ends.
    gauge: Gauge | None = None  # There is a gauge if the law is flat on a polytope.


def dimension_of(region: Region, rows: Array) -> int:
    return min(region.dimension + (region.total == "own"), len(rows))


def faces_of(region: Region, transform: Transform, pilot: Array) -> Faces:
    linear, nonlinear = region.linear, region.nonlinear
    limits = np.append(linear.high, -linear.low)
    sides = np.flatnonzero(np.isfinite(limits))
    signs, rows = np.where(sides < len(linear), 1.0, -1.0), sides % max(len(linear), 1)

    def slacks(columns: Array, faces: Array) -> Array:
        points, flat = transform.points(columns), faces[faces < len(sides)]
        curved = (-nonlinear[k].excess(points) for k in faces[len(flat) :] - len(sides))
        return np.vstack([limits[sides[flat], None] - signs[flat, None] * linear.matrix[rows[flat]] @ points, *curved])

    weights = np.append(np.abs(linear.matrix).max(axis=1)[rows], np.zeros(len(nonlinear)))
    labels = [*(linear.labels[row] for row in rows.tolist()), *(constraint.label for constraint in nonlinear)]
    return Faces(labels, slacks, 1e-6 * np.abs(pilot[:, 0]).sum() * weights)


def ends_of(solid: Solid, rows: Array) -> tuple[Array, Array]:
    corners = swap_slack(solid, np.column_stack([solid.box.lower, solid.box.upper]))[rows]
    return corners.min(axis=1), corners.max(axis=1)


def solid_support(region: Region, transform: Transform, pilot: Array, marginals: Marginals) -> Support:
    solid, box, rows = region.solid, region.solid.box, marginals.rows
    dimension, coordinates = dimension_of(region, rows), rows[rows < region.n]
    least, most = ends_of(solid, rows)

    def tie_chance(steps: Array) -> float:
        return collision_chance(pilot[coordinates], steps[coordinates], dimension, curved=len(region.nonlinear))

    is_flat = not region.nonlinear and dimension >= len(box.free) - 1
    is_triangle = not solid.has_slack and len(box.free) == len(rows) == 3
    room = np.minimum(marginals.means - least, most - marginals.means) / pilot[rows].std(axis=1)
    has_cube = marginals.exact and len(box.free) <= FEW_COORDINATES
    centre = transform.points(pilot).mean(axis=1)
    slack = solid.total - centre.sum() if solid.has_slack else None
    return Support(
        dimension=dimension,
        gauge=None if region.nonlinear else Gauge(solid.polytope, centre, slack),
        faces=NO_FACES if marginals.exact else faces_of(region, transform, pilot),  # A box's faces are its rows' ends.
        tie_chance=tie_chance,
        chart=FlatChart(solid) if is_flat else None,
        convex_ends=None if region.nonlinear else (least, most),
        flat_radius=float(room.min()) if marginals.exact else 0.0,
        to_cube=partial(_to_cube, solid, Rosenblatt(box)) if has_cube else None,
        triangle=(box.lower[rows], box.lower[rows] + (solid.total - box.lower.sum())) if is_triangle else None,
    )


def _to_cube(solid: Solid, rosenblatt: Rosenblatt, columns: Array) -> Array:
    return rosenblatt(solid.box.offsets(swap_slack(solid, columns)))


def lattice_support(region: Region, transform: Transform, pilot: Array, marginals: Marginals) -> Support:
    assert region.lattice
    chance, points = max(1 / region.lattice.size_at_least, 2.0**-63), region.lattice.listed_points
    return Support(
        dimension=dimension_of(region, marginals.rows),
        faces=NO_FACES if marginals.exact else faces_of(region, transform, pilot),
        tie_chance=lambda steps: chance,
        listing=None if points is None else _listing(points, transform),
    )


def _listing(points: Array, transform: Transform) -> Listing:
    def hashes(columns: Array) -> Array:
        return row_hashes(transform.points(columns) + 0.0)  # Adding 0 turns -0 into 0.

    known = hashes(transform.columns(points, None))
    order = np.argsort(known)
    edges = known[order[:-1]]
    return Listing(points[:, order], lambda columns: np.searchsorted(edges, hashes(columns)))

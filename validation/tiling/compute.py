"""The tiling, from bounds to result."""

from collections.abc import Iterable
from fractions import Fraction
from numbers import Integral

from ...regions.errors import InputError
from .bounds import Bound, read_bounds
from .boxes import Point, scaled_area, under
from .flow import Landing, Tile, arithmetic_cost, as_corner, as_tile, land
from .partition import Partition, partition, realised_masses
from .result import ProjectedTile, TiledRegion, Tiling

MAX_REGIONS = 200
# Weighing a region visits every projected tile, so many tiles leave time for fewer regions.
_MAX_TILE_VISITS = 1_000_000


def tile(upper: Iterable[Bound], steps: int = 7) -> Tiling:
    """Compute exactly where simplified DRS has put the simplex's mass after `steps` steps.

    Parameters
    ----------
    upper : three bounds
        Decimal strings, fractions such as ``"1/3"``, or floats, which are read by their shortest decimal.
    steps : int, default 7

    Returns
    -------
    Tiling

    Raises
    ------
    InputError
        If the bounds leave no area, or the tiles grow too many to follow.

    Examples
    --------
    >>> 1 - tile([0.5, 0.25, 1]).residual
    Fraction(2034069, 2097152)
    """
    bounds = read_bounds(upper)
    if not isinstance(steps, Integral) or steps < 0:
        raise InputError(f"steps is {steps!r}. Give a whole number, 0 or more.")
    landing = land(bounds, int(steps))

    tiles = _most_uneven_first(landing, as_tile(bounds))
    visits_per_region = len(tiles) * arithmetic_cost(landing.denominator.bit_length())
    limit = min(MAX_REGIONS, max(2, _MAX_TILE_VISITS // visits_per_region))
    regions, used = partition(bounds, map(as_corner, tiles), limit)

    cutting = (
        ProjectedTile(under(as_corner(shape)), landing.first_step[shape], landing.mass_of(shape))
        for shape in tiles[:used]
    )
    return Tiling(
        upper=bounds,
        landed_by_step=landing.landed_by_step,
        regions=_weigh(regions, landing, bounds),
        cutting_tiles=tuple(sorted(cutting, key=lambda shape: (shape.first_step, -shape.mass))),
        tile_count=len(tiles),
    )


def _most_uneven_first(landing: Landing, feasible: Tile) -> list[Tile]:
    """Order the tiles by how far each moves the law from uniform, after the feasible region itself."""
    feasible_area = scaled_area(*feasible)

    def mass_out_of_place(shape: Tile) -> float:
        area = scaled_area(*shape)
        covered = area * feasible[3] ** 2 / (feasible_area * shape[3] ** 2)
        return landing.weights[shape] * area / landing.denominator * (1 - covered)

    return sorted(landing.weights, key=lambda shape: (shape != feasible, -mass_out_of_place(shape)))


def _weigh(regions: Partition, landing: Landing, upper: Point) -> tuple[TiledRegion, ...]:
    realised = realised_masses(regions, landing)
    feasible_area = under(upper).area()
    shares = {
        key: sum((piece.area() for piece in pieces), Fraction(0)) / feasible_area for key, pieces in regions.items()
    }
    landed = landing.landed_by_step[-1]
    thinnest_first = sorted(regions, key=lambda key: (realised[key] / shares[key], key))
    return tuple(
        TiledRegion(number, tuple(regions[key]), realised[key], landed * shares[key], shares[key])
        for number, key in enumerate(thinnest_first)
    )

"""Where in the simplex the mass starts: the action areas, and the tiles before they are moved."""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from .boxes import Box, between, scaled_area, under
from .flow import SIMPLEX, Step, Tile, Violated, as_corner
from .result import Tiling


@dataclass(frozen=True)
class StartingTile:
    """Starting points that take the same actions and land after `depth` steps. Rounded, for drawing."""

    depth: int
    vertices: tuple[tuple[float, ...], ...]


def action_areas(tiling: Tiling) -> dict[Violated, Box]:
    """Return the part of the simplex that violates each set of bounds (numbered from 0) and no others.

    Parameters
    ----------
    tiling : Tiling

    Examples
    --------
    >>> from simplexcheck.validation.tiling import tile
    >>> sorted(action_areas(tile([0.5, 0.25, 1], steps=1)))
    [(0,), (0, 1), (1,)]
    """
    areas = {}
    for violated in Step(tiling.upper).sides:
        lower = tuple(bound if i in violated else Fraction(0) for i, bound in enumerate(tiling.upper))
        upper = tuple(Fraction(1) if i in violated else bound for i, bound in enumerate(tiling.upper))
        if box := between(lower, upper):
            areas[violated] = box
    return areas


def starting_tiles(tiling: Tiling, *, limit: int = 5000) -> tuple[list[StartingTile], bool]:
    """Return the tiles where they start, and whether that is all of them.

    Parameters
    ----------
    tiling : Tiling
    limit : int, default 5000
        These tiles cannot be merged, and multiply with each step, so only so many of the largest are followed.

    Examples
    --------
    >>> from simplexcheck.validation.tiling import tile
    >>> tiles, complete = starting_tiles(tile([0.5, 0.25, 1], steps=1))
    >>> len(tiles), complete
    (4, True)
    """
    step = Step(tiling.upper)
    tiles, tiebreak = [], count()
    # A path's starting points are offset + size * x, for x in the tile that the path has led to.
    paths: list[tuple[float, int, int, tuple[float, ...], float, Tile]]
    paths = [(-1.0, next(tiebreak), 0, (0.0, 0.0, 0.0), 1.0, SIMPLEX)]
    outlines: dict[Tile, list[tuple[float, ...]]] = {}
    bounds = [float(bound) for bound in tiling.upper]

    for _ in range(limit):
        if not paths:
            break
        _, _, depth, offset, size, tile = heapq.heappop(paths)
        if landed := step.landing(tile):
            if landed not in outlines:
                outlines[landed] = [tuple(map(float, x)) for x in under(as_corner(landed)).vertices()]
            vertices = (tuple(offset[i] + size * x[i] for i in range(3)) for x in outlines[landed])
            tiles.append(StartingTile(depth, tuple(vertices)))
        if depth == tiling.steps:
            continue
        for violated, image in step.images(tile):
            moved = tuple(offset[i] + size * bounds[i] * (i in violated) for i in range(3))
            shrunk = size * (step.sides[violated] / step.scale)
            area = shrunk**2 * (scaled_area(*image) / image[3] ** 2)
            heapq.heappush(paths, (-area, next(tiebreak), depth + 1, moved, shrunk, image))
    return tiles, not paths

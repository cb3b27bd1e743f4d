"""Cutting the feasible region along the edges of the projected tiles."""

from collections.abc import Iterable
from fractions import Fraction

from .boxes import Box, Point, under
from .flow import Landing

# A region is the points that lie in the same tiles. Its key is the corner of those tiles' intersection.
Partition = dict[Point, list[Box]]


def partition(upper: Point, corners: Iterable[Point], limit: int) -> tuple[Partition, int]:
    """Cut by each tile in turn while that leaves at most `limit` regions; also count the tiles used."""
    regions = {upper: [under(upper)]}
    used = 0
    for corner in corners:
        finer = _cut(regions, corner)
        if len(finer) > limit:
            break
        regions = finer
        used += 1
    return regions, used


def realised_masses(regions: Partition, landing: Landing) -> dict[Point, Fraction]:
    """Return the mass in each region, from every tile, whether or not it was used to cut.

    The set ``x <= key`` is the union of the regions whose keys lie under that key, so Moebius inversion
    recovers the regions from the smallest key up.
    """
    masses: dict[Point, Fraction] = {}
    for key in sorted(regions):
        inner = sum(mass for other, mass in masses.items() if _meet(other, key) == other)
        masses[key] = landing.mass_under(key) - inner
    return masses


def _cut(regions: Partition, corner: Point) -> Partition:
    finer: Partition = {}
    for key, pieces in regions.items():
        parts = [piece.split(corner) for piece in pieces]
        if inside := [box for boxes, _ in parts for box in boxes]:
            finer[_meet(key, corner)] = inside
        if outside := [box for _, boxes in parts for box in boxes]:
            finer[key] = outside
    return finer


def _meet(first: Point, second: Point) -> Point:
    return tuple(map(min, first, second))

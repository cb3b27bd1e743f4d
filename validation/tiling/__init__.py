"""Where simplified DRS sends the mass of the simplex, for three coordinates, in exact arithmetic."""

from .boxes import Box, Point
from .compute import tile
from .preimages import StartingTile, action_areas, starting_tiles
from .result import ProjectedTile, TiledRegion, Tiling

__all__ = [
    "Box",
    "Point",
    "ProjectedTile",
    "StartingTile",
    "TiledRegion",
    "Tiling",
    "action_areas",
    "starting_tiles",
    "tile",
]

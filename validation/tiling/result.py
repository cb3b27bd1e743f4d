"""What a tiling found. Every mass is an exact fraction of the whole simplex's mass."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Literal

from .boxes import Box, Point, under


@dataclass(frozen=True)
class ProjectedTile:
    """A shape that tiles have when they land in the feasible region.

    Attributes
    ----------
    box : Box
        The shape.
    first_step : int
        The first step at which a tile lands with this shape.
    mass : Fraction
        The share of the simplex that lands with this shape.
    """

    box: Box
    first_step: int
    mass: Fraction


@dataclass(frozen=True)
class TiledRegion:
    """The feasible points that lie in the same projected tiles.

    Attributes
    ----------
    number : int
        What reports call the region.
    pieces : tuple of Box
        The disjoint boxes that make it up.
    realised : Fraction
        The mass that has landed in it.
    target : Fraction
        What it would hold now if the landed mass were spread uniformly.
    share : Fraction
        What it would hold in the end if the sampler were uniform: its share of the feasible area.
    """

    number: int
    pieces: tuple[Box, ...]
    realised: Fraction
    target: Fraction
    share: Fraction

    @property
    def ranges(self) -> tuple[tuple[Fraction, Fraction], ...]:
        """The least and the greatest value of each coordinate."""
        return tuple(
            (min(piece.lower[i] for piece in self.pieces), max(piece.upper[i] for piece in self.pieces))
            for i in range(3)
        )

    @property
    def difference(self) -> Fraction:
        """The realised mass less the target."""
        return self.realised - self.target

    @property
    def relative_difference(self) -> Fraction:
        return self.difference / self.target

    @property
    def excess(self) -> Fraction:
        """How far the region already is above its final share; negative if it is below."""
        return self.realised - self.share


@dataclass(frozen=True)
class Tiling:
    """Where simplified DRS has put the mass after some steps.

    Attributes
    ----------
    upper : tuple of Fraction
        The upper bounds.
    landed_by_step : tuple of Fraction
        The mass that has landed in the feasible region after 0, 1, 2, ... steps.
    regions : tuple of TiledRegion
        The regions, from the thinnest landed mass to the densest.
    cutting_tiles : tuple of ProjectedTile
        The projected tiles whose edges cut out the regions, by first step.
    tile_count : int
        How many distinct projected tiles there are. All count toward the masses, even if not all cut.
    """

    upper: Point
    landed_by_step: tuple[Fraction, ...]
    regions: tuple[TiledRegion, ...]
    cutting_tiles: tuple[ProjectedTile, ...]
    tile_count: int

    @property
    def steps(self) -> int:
        """The number of steps that were followed."""
        return len(self.landed_by_step) - 1

    @property
    def feasible(self) -> Box:
        """The part of the simplex that is within the bounds."""
        return under(self.upper)

    @property
    def landed(self) -> Fraction:
        """The mass that has landed in the feasible region."""
        return self.landed_by_step[-1]

    @property
    def residual(self) -> Fraction:
        """The mass that has not landed yet."""
        return 1 - self.landed

    @property
    def absolute_difference(self) -> Fraction:
        """The sum over the regions of ``|realised - target|``."""
        return sum((abs(region.difference) for region in self.regions), Fraction(0))

    @property
    def witness(self) -> TiledRegion | None:
        """The region furthest above its final share, if any is above it.

        Further steps only add mass, so such a region proves non-uniformity. Without one, the residual could
        fill every region to exactly its share, so these masses prove nothing.
        """
        fullest = max(self.regions, key=lambda region: region.excess)
        return fullest if fullest.excess > 0 else None

    @property
    def distance_at_least(self) -> Fraction:
        """A lower bound on the total variation distance between the sampler's law and the uniform law."""
        return sum((region.excess for region in self.regions if region.excess > 0), Fraction(0))

    @property
    def conclusion(self) -> Literal["non-uniform", "uniform", "undecided"]:
        """What is proved about the sampler when it runs to the end."""
        if self.witness:
            return "non-uniform"
        # Then the infeasible part is disjoint triangles, and a step maps each onto the whole simplex.
        if all(first + second >= 1 for first, second in combinations(self.upper, 2)):
            return "uniform"
        return "undecided"

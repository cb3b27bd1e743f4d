"""Which law a region's draws are judged by. Each is built once in a process."""

from collections.abc import Callable
from functools import lru_cache

from ...regions import Region
from ..results import TruthSource
from .base import Law
from .drawn import DrawnLaw
from .exact import ExactLaw
from .lattice import CountedLattice, DrawnLattice, WalkedLattice
from .one_region import sum_varies
from .ordered import SortedLaw
from .own_regions import OwnRegionsLaw, Variation, WalkedOwnRegions
from .walked import WalkedLaw

_Laws = dict[TruthSource, Callable[[Region], Law]]
_CONTINUOUS: _Laws = {"exact": ExactLaw, "reference": DrawnLaw, "walk": WalkedLaw}
_ON_A_LATTICE: _Laws = {"exact": CountedLattice, "reference": DrawnLattice, "walk": WalkedLattice}
_MOST_DRAWING_COST = 100_000  # random numbers for one partner
_REMEMBERED = 6


def best_source(region: Region, *, own_code: bool = False) -> TruthSource:
    """With `own_code`, the sampler is what would draw the partners, so they alone may not supply the truth."""
    if lattice := region.lattice:
        if lattice.marginals is not None and not sum_varies(region):
            return "exact"
        return "walk" if own_code or lattice.cost > _MOST_DRAWING_COST else "reference"
    solid = region.solid
    if solid.marginals is not None:
        return "exact"
    if own_code:
        return "walk"
    return "reference" if solid.is_box or solid.n <= _MOST_DRAWING_COST * solid.reference.acceptance() else "walk"


def is_point(region: Region) -> bool:
    return region.lattice.is_point if region.lattice else not region.varies and not region.dimension


@lru_cache(maxsize=_REMEMBERED)
def law_for(region: Region, source: TruthSource, *, is_sorted: bool = False) -> Law:
    if is_sorted:
        return SortedLaw(region, law_for(region, source))
    return (_ON_A_LATTICE if region.lattice else _CONTINUOUS)[source](region)


@lru_cache(maxsize=_REMEMBERED)
def law_for_own_regions(region: Region, variation: Variation, *, walked: bool) -> Law:
    return (WalkedOwnRegions if walked else OwnRegionsLaw)(region, variation)

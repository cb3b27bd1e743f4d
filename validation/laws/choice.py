"""Which law a region's draws are judged by."""

from collections.abc import Callable
from functools import lru_cache

from ...regions import Region
from ..results import TruthSource
from .base import Law
from .drawn import DrawnLaw
from .exact import ExactLaw
from .walked import WalkedLaw

_LAWS: dict[TruthSource, Callable[[Region], Law]] = {"exact": ExactLaw, "reference": DrawnLaw, "walk": WalkedLaw}
_MOST_DRAWING_COST = 100_000  # random numbers for one partner


def _best_source(region: Region) -> TruthSource:
    solid = region.solid
    if solid.marginals is not None:
        return "exact"
    if solid.is_box or region.n <= _MOST_DRAWING_COST * solid.reference.acceptance():
        return "reference"
    return "walk"


@lru_cache(maxsize=4)
def law_for(region: Region, source: TruthSource | None) -> Law:
    """Return the law from this source, or else from the best."""
    return _LAWS[source or _best_source(region)](region)

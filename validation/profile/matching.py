"""A sweep against a reference that is a sweep too: which levels belong together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...samplers.saved import SavedDraws
from ..resolve.opening import Opened
from .found_levels import all_lie_inside
from .profile import Profiler
from .stated_levels import Part

_NEAR = 0.4  # Two levels match if their totals differ by under this share of the way to the next level.


class Match(NamedTuple):
    part: Part
    reference: SavedDraws | None


def matched(parts: Sequence[Part], others: Sequence[Part], profile_of: Profiler) -> list[Match]:
    """Levels belong together if they have one name, or nearly one total where that is not known exactly."""
    by_name = {other.level.name: other for other in others}
    matches = []
    for part in parts:
        other = by_name.get(part.level.name) or _nearest(part, parts, others)
        if other and (part.opened.total is None) != (other.opened.total is None):
            part = replace(part, opened=_at_the_known_total(part.opened, other.opened, profile_of))
        matches.append(Match(part, other.opened.draws if other else None))
    return matches


def _at_the_known_total(own: Opened, other: Opened, profile_of: Profiler) -> Opened:
    """Rounding hides the total of one sample. If the two have one law, that is the total of the other."""
    total = other.total if own.total is None else own.total
    own, other = replace(own, total=total), replace(other, total=total)
    return own if all_lie_inside(own, profile_of) and all_lie_inside(other, profile_of) else replace(own, total=None)


def _nearest(part: Part, parts: Sequence[Part], others: Sequence[Part]) -> Part | None:
    def distance(other: Part) -> float:
        return abs((other.level.value or 0) - (part.level.value or 0))

    spacing = min(filter(None, map(distance, parts)), default=0.0)
    near = [
        other
        for other in others
        if (other.level.field, other.level.series) == ("total", part.level.series)
        and None in (part.opened.total, other.opened.total)
        and distance(other) < _NEAR * spacing
    ]
    return min(near, key=distance, default=None)

"""A sweep against a reference that is a sweep too: which levels belong together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...samplers.saved import SavedDraws
from .stated_levels import Part

_NEAR = 0.4  # Two levels match if their totals differ by under this share of the way to the next level.


class Match(NamedTuple):
    part: Part
    reference: SavedDraws | None


def matched(parts: Sequence[Part], others: Sequence[Part]) -> list[Match]:
    """Levels belong together if they have one name, or nearly one total where that is not known exactly."""
    by_name = {other.level.name: other for other in others}
    matches = []
    for part in parts:
        other = by_name.get(part.level.name) or _nearest(part, parts, others)
        if other and other.opened.total is None:
            part = replace(part, opened=replace(part.opened, total=None))
        matches.append(Match(part, other.opened.draws if other else None))
    return matches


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

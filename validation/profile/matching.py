"""A sweep against a reference that is a sweep too: which levels belong together, and all such pairs as one sample."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...samplers.saved import SavedDraws
from ...samplers.saved.found import Found
from ...samplers.vectors import Vectors
from ..options import Options
from ..resolve.opening import Opened
from .stated_levels import Part

_MOST_VALUES = 1 << 20  # of each sample, in all levels together
_NEAR = 0.4  # of the way to the next level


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


def pooled_pairs(matches: Sequence[Match], whole: Opened, options: Options) -> tuple[Opened, SavedDraws] | None:
    """Return as many draws of each level as of the reference's, in a random order, and those of the reference.

    The order of the levels then looks like no dependence, and their sizes like no difference.
    """
    pairs = [(part.opened, other) for part, other in matches if other]
    pairs = [(own, other) for own, other in pairs if own.draws.shortest == own.draws.n == other.n == other.shortest]
    if len(pairs) < 2:
        return None
    [(n, _)] = Counter(own.draws.n for own, _ in pairs).most_common(1)
    pairs = [(own, other) for own, other in pairs if own.draws.n == n]
    counts = [min(own.draws.count, other.count, _MOST_VALUES // (n * len(pairs)) + 1) for own, other in pairs]
    draws = [own.draws.vectors(0, count) for (own, _), count in zip(pairs, counts, strict=True)]
    references = [other.vectors(0, count) for (_, other), count in zip(pairs, counts, strict=True)]
    order = np.random.default_rng(options.seed).permutation(sum(counts))
    own, other = (_in_memory(Vectors.joined(each)[order], whole.draws.name) for each in (draws, references))
    return whole.of(own), other


def _in_memory(vectors: Vectors, name: str) -> SavedDraws:
    count, n = vectors.rows.shape
    return SavedDraws(name, Found(count, n, n, lambda start, stop: vectors[start:stop]), "", ExitStack())

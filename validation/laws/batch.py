"""A block of draws, made ready for the checks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from ..statistics.hashing import row_hashes
from .law import Design, Law
from .limits import in_rising_order
from .pairs import Pairs

# With exact marginals, partners serve only the checks of joint structure, so after the first draws few get one.
_ALL_PAIRED, _ALL_PAIRED_VALUES, _LEAST_PAIRED, _PAIRED_SHARE = 1 << 15, 1 << 21, 1 << 11, 16


@dataclass(frozen=True, eq=False)
class Batch:
    law: Law
    start: int  # the number of the first draw, from 0
    vectors: Vectors  # as they came
    rounding: Rounding | None  # the law's, with the steps of these draws
    points: Pairs  # in the user's coordinates, with rounding allowed for
    working: Pairs  # the same, transformed
    given: Array  # columns that tell the draws apart as they came

    @classmethod
    def of(cls, law: Law, vectors: Vectors, start: int, rounding: Rounding | None, rng: np.random.Generator) -> Self:
        if law.transform.layout.is_sorted:
            vectors, rounding = in_rising_order(vectors, rounding)
        points = law.partners.pair(vectors, rounding, _wanted(law, start, len(vectors)), rng)
        working, given = law.transform.apply(points, rng), vectors.columns
        if points.regions:  # a region that is a point or a segment may well give a draw twice
            given, narrow = np.nan_to_num(given), points.regions.free < 3
            given[0, narrow] = rng.random(np.count_nonzero(narrow))
        return cls(law, start, vectors, rounding, points, working, given)

    @classmethod
    def ready_made(cls, law: Law, given: Array, draws: Array, partners: Array) -> Self:
        """Return a batch of working columns that were kept from earlier ones."""
        working = Pairs(draws, partners)
        return cls(law, 0, Vectors(given.T), None, working, working, given)

    @property
    def stop(self) -> int:
        return self.start + int(self.given.shape[1])

    @cached_property
    def hashes(self) -> Array:
        return row_hashes(self.given)

    @property
    def draws(self) -> Array:
        return self.working.draws

    @property
    def partners(self) -> Array:
        return self.working.partners

    @property
    def pairs(self) -> int:
        return int(self.partners.shape[1])

    @property
    def paired_draws(self) -> Array:
        return self.draws[:, : self.pairs]

    @cached_property
    def pit(self) -> Array:
        return self.law.marginals.pit(self.draws)

    @cached_property
    def partner_pit(self) -> Array:
        return self.law.marginals.pit(self.partners)

    @property
    def paired_pit(self) -> Array:
        return self.pit[:, : self.pairs]

    @property
    def compared_pit(self) -> Array:
        """That of the draws that are compared with the law: all if it is exact, or else those with partners."""
        return self.pit if self.law.marginals.exact else self.paired_pit

    def excess(self, features: Callable[[Array], Array], chosen: slice = slice(None)) -> Array:
        """Return features of the compared draws, less what right ones give. They have mean 0 for a uniform PIT."""
        values = features(self.compared_pit[:, chosen])
        if not self.law.marginals.exact:
            values -= features(self.partner_pit[:, chosen])
        return values

    def shared(self, build: Callable[[Batch], Design]) -> Design:
        """Return what `build` makes of this batch, building it once for all the summaries that ask."""
        built = vars(self).setdefault("_shared", {})
        if build not in built:
            built[build] = build(self)
        made: Design = built[build]
        return made


def _wanted(law: Law, start: int, count: int) -> int:
    """Return how many partners a block needs."""
    all_paired = max(min(_ALL_PAIRED, _ALL_PAIRED_VALUES // len(law.pilot)), _LEAST_PAIRED)
    if not law.marginals.exact or start + count <= all_paired:
        return count
    return min(max(all_paired - start, -(-count // _PAIRED_SHARE)), count)

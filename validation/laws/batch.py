"""A block of draws, made ready for the checks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding
from ..statistics.hashing import row_hashes
from .law import Design, Law
from .limits import in_rising_order, is_in_falling_order, rearranged
from .pairs import Pairs
from .partners.reference import references_of

# With exact marginals, partners serve only the checks of joint structure, so after the first draws few get one.
_ALL_PAIRED, _ALL_PAIRED_VALUES, _LEAST_PAIRED, _PAIRED_SHARE = 1 << 15, 1 << 21, 1 << 11, 16
# Where right draws stand in for the marginals and are cheap, the first draws get several each. With eight, their
# noise adds an eighth to the variance of a comparison, where one doubles it.
_SEVERAL, _SEVERAL_VALUES, _CHEAP = 8, 1 << 17, 16


@dataclass(frozen=True, eq=False)
class Batch:
    law: Law
    start: int  # the number of the first draw, from 0
    vectors: Vectors  # as they came
    rounding: Rounding | None  # the law's, with the steps of these draws
    points: Pairs  # in the user's coordinates, with rounding allowed for
    working: Pairs  # the same, transformed
    given: Array  # columns that tell the draws apart as they came
    is_falling: bool = False  # they came sorted the other way round

    @classmethod
    def of(cls, law: Law, vectors: Vectors, start: int, rounding: Rounding | None, rng: np.random.Generator) -> Self:
        is_falling = law.transform.layout.is_sorted and is_in_falling_order(vectors)
        if law.transform.layout.is_sorted:
            vectors, rounding = in_rising_order(vectors, rounding)
        given = vectors.columns
        if law.transform.layout.is_sorted and rounding and vectors.ticks is not None:
            # Partners borrow these ticks, and the order of the stored values depends on them. Sorting comes later.
            vectors = rearranged(vectors, rng.random(vectors.rows.shape))
            rounding = rounding.for_block(vectors)
        points = law.partners.pair(vectors, rounding, _wanted(law, start, len(vectors)), rng)
        working = law.transform.apply(points, rng)
        if points.regions:  # a region that is a point or a segment may well give a draw twice
            given, narrow = np.nan_to_num(given), points.regions.free < 3
            given[0, narrow] = rng.random(np.count_nonzero(narrow))
        return cls(law, start, vectors, rounding, points, working, given, is_falling)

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
        """Those that are paired with a draw. An independent sample may have more."""
        return self.working.partners[:, : self.draws.shape[1]]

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
    def second_sample_pit(self) -> Array:
        return self.law.marginals.pit(self.working.partners)

    @property
    def partner_pit(self) -> Array:
        return self.second_sample_pit[:, : self.pairs]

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

    @cached_property
    def present(self) -> Array | None:
        """Where lengths differ: for each tested row and draw, whether the draw has that coordinate."""
        regions = self.working.regions
        if not regions or regions.lengths is None:
            return None
        rows = np.arange(len(self.draws))[:, None]
        return np.asarray((rows < regions.lengths[regions.informative]) | (rows >= len(self.law.coordinates)))

    @cached_property
    def stored(self) -> tuple[Array, Array]:
        """The draws as they came, and right ones that were rounded and sorted likewise. Padding is NaN."""
        draws, partners = self.vectors.columns, self.points.partners
        if self.vectors.partners is not None:
            partners = references_of(self.vectors).columns
        elif self.rounding and self.law.partners.independent:
            # Partners that keep their sum were rounded already, and then spread around their values.
            rounding = (
                replace(self.rounding, balancing="", mode="nearest") if self.rounding.balancing else self.rounding
            )
            partners = rounding.like(partners, np.nan_to_num(draws)).apply(partners)
        if self.points.regions:
            partners = np.where(np.isnan(draws), np.nan, partners)
        if self.law.transform.layout.is_sorted:
            sign = -1 if self.is_falling else 1
            return sign * np.sort(sign * draws, axis=0), sign * np.sort(sign * partners, axis=0)
        return draws, partners

    def shared(self, build: Callable[[Batch], Design]) -> Design:
        """Return what `build` makes of this batch, building it once for all the summaries that ask."""
        built = vars(self).setdefault("_shared", {})
        if build not in built:
            built[build] = build(self)
        made: Design = built[build]
        return made


def _wanted(law: Law, start: int, count: int) -> int:
    """Return how many partners a block needs."""
    if not law.marginals.exact:
        is_cheap = law.partners.independent and law.partners.cost <= _CHEAP * len(law.pilot)
        several = is_cheap and not (law.rounding and law.rounding.keeps_the_sum)  # those are ten candidates already
        return _SEVERAL * count if several and (start + count) * len(law.pilot) <= _SEVERAL_VALUES else count
    all_paired = max(min(_ALL_PAIRED, _ALL_PAIRED_VALUES // len(law.pilot)), _LEAST_PAIRED)
    if start + count <= all_paired:
        return count
    return min(max(all_paired - start, -(-count // _PAIRED_SHARE)), count)

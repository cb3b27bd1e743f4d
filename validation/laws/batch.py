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
from .limits import in_rising_order, rearranged
from .pairs import Pairs
from .partners.reference import references_of
from .storing import as_decimals, in_given_order, in_same_order, spelled_alike

# With exact marginals, partners serve only the checks of joint structure. To save time, only the first 32,768 draws
# all get one (fewer if the vectors are long, but at least 2,048), and then one draw in 16.
_ALL_PAIRED, _ALL_PAIRED_VALUES, _LEAST_PAIRED, _PAIRED_SHARE = 1 << 15, 1 << 21, 1 << 11, 16
# Where right draws stand in for the marginals and are cheap, the first draws get several each. With eight, their
# noise adds an eighth to the variance of a comparison, where one doubles it.
_SEVERAL, _SEVERAL_VALUES, _CHEAP = 8, 1 << 17, 16
_PRINTED_OFF = 0.03  # A feasible point of a lattice was printed within this share of a step of its place.


@dataclass(frozen=True, eq=False)
class Batch:
    law: Law
    start: int  # This is the number of the block's first draw, counted from 0.
    vectors: Vectors  # These are the draws with their stored values, sorted if the law is of sorted vectors.
    rounding: Rounding | None  # This is the law's rounding, with the steps of these draws filled in.
    points: Pairs  # These are the draws and partners in the user's coordinates, with rounding allowed for.
    working: Pairs  # These are the same pairs as working columns.
    given: Array  # These columns hold the stored values, by which repeated draws are recognised.
    as_given: Vectors  # These are the draws before the law put their values in rising order.

    @classmethod
    def of(cls, law: Law, vectors: Vectors, start: int, rounding: Rounding | None, rng: np.random.Generator) -> Self:
        as_given = vectors
        if law.transform.layout.is_sorted:
            vectors, rounding = in_rising_order(vectors, rounding)
        given = vectors.columns
        if law.transform.layout.is_sorted and rounding and vectors.ticks is not None:
            # Partners borrow these ticks, and the order of the stored values depends on them. Sorting comes later.
            vectors = rearranged(vectors, rng.random(vectors.rows.shape))
            rounding = rounding.for_block(vectors)
        points = law.partners.pair(vectors, rounding, _partners_needed(law, start, len(vectors)), rng)
        working = law.transform.apply(points, rng)
        if points.regions:
            # A region that is a point or a segment may rightly give a draw twice, so noise keeps such draws distinct.
            given, narrow = np.nan_to_num(given), points.regions.free < 3
            given[0, narrow] = rng.random(np.count_nonzero(narrow))
        return cls(law, start, vectors, rounding, points, working, given, as_given)

    @classmethod
    def ready_made(cls, law: Law, given: Array, draws: Array, partners: Array) -> Self:
        """Return a batch of working columns that were kept from earlier ones."""
        working, vectors = Pairs(draws, partners), Vectors(given.T)
        return cls(law, 0, vectors, None, working, working, given, vectors)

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
        """The partners that are paired with a draw. An independent second sample may hold more points than these."""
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
        """The PIT of the draws that are compared: all of them under exact marginals, or else those with partners."""
        return self.pit if self.law.marginals.exact else self.paired_pit

    def excess(self, features: Callable[[Array], Array], chosen: slice = slice(None)) -> Array:
        """Return the features of the compared draws, less those of their partners unless the marginals are exact.

        Each feature must have the mean 0 under a uniform PIT, so that the result has the mean 0 for right draws.
        """
        values = features(self.compared_pit[:, chosen])
        if not self.law.marginals.exact:
            values -= features(self.partner_pit[:, chosen])
        return values

    @cached_property
    def present(self) -> Array | None:
        """Whether each draw has each tested row, or None if all draws have the same length."""
        regions = self.working.regions
        if not regions or regions.lengths is None:
            return None
        rows = np.arange(len(self.draws))[:, None]
        return np.asarray((rows < regions.lengths[regions.informative]) | (rows >= len(self.law.coordinates)))

    @cached_property
    def stored(self) -> tuple[Array, Array]:
        """The draws as they were stored, and right ones that were stored likewise. Padding is NaN."""
        draws = in_given_order(self.as_given).columns
        draws = as_decimals(draws) if self._is_on_a_grid else draws
        if self.vectors.partners is None:
            return draws, self.stored_like(draws, self.points.partners)
        references = references_of(self.vectors).columns
        references = as_decimals(references) if references.size else references
        # A reference that is said to be sorted may be a sampler that does not sort.
        is_to_be_sorted = self.law.transform.layout.is_sorted and self.as_given.places is None
        return draws, in_same_order(references, draws) if is_to_be_sorted else references

    def stored_like(self, draws: Array, partners: Array) -> Array:
        """Return right draws with the rounding, the lengths and the order of these stored draws."""
        if self.rounding and self.law.partners.independent:
            # Partners that keep their sum were rounded already, and then spread around their values.
            rounding = self.rounding.to_nearest() if self.rounding.keeps_the_sum else self.rounding
            partners = rounding.like(partners, np.nan_to_num(self.vectors.columns)).apply(partners)
        if self._is_on_a_grid:
            steps = self.law.region.step
            partners = spelled_alike(partners, draws, 0.0 if steps is None else _PRINTED_OFF * float(np.min(steps)))
        if self.points.regions:
            partners = np.where(np.isnan(self.vectors.columns), np.nan, partners)
        is_rearranged = self.law.transform.layout.is_sorted or self.as_given.places is not None
        return in_same_order(partners, draws) if is_rearranged else partners

    @property
    def _is_on_a_grid(self) -> bool:
        return self.rounding is not None or self.law.region.lattice is not None

    def shared(self, build: Callable[[Batch], Design]) -> Design:
        """Return what `build` makes of this batch, building it once for all the summaries that ask."""
        built = vars(self).setdefault("_shared", {})
        if build not in built:
            built[build] = build(self)
        made: Design = built[build]
        return made


def _partners_needed(law: Law, start: int, count: int) -> int:
    """Return how many partners a block needs."""
    if not law.marginals.exact:
        is_cheap = law.partners.independent and law.partners.cost <= _CHEAP * len(law.pilot)
        # Rounding that keeps the sum makes ten candidate laws, each of which draws partners of its own.
        several = is_cheap and not (law.rounding and law.rounding.keeps_the_sum)
        return _SEVERAL * count if several and (start + count) * len(law.pilot) <= _SEVERAL_VALUES else count
    all_paired = max(min(_ALL_PAIRED, _ALL_PAIRED_VALUES // len(law.pilot)), _LEAST_PAIRED)
    if start + count <= all_paired:
        return count
    return min(max(all_paired - start, -(-count // _PAIRED_SHARE)), count)

"""Partners that the user supplied. The law is whatever their reference draws.

Where the two samples were rounded differently, each has its own rounding undone at random and then gets the other's.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....regions.arrays import Array
from ....samplers.vectors import Vectors
from ...rounding.base import Rounding
from ..limits import rearranged
from ..pairs import Pairs
from ..storing import as_decimals
from .base import Terms

_GIVEN = Terms(
    source="given", title="the reference", rejection="different", contrast=", but in {share} of the reference's."
)


class Stored(NamedTuple):
    """How a sample was rounded, with some of its draws, whose ticks or digits the other sample may borrow."""

    rounding: Rounding
    head: Vectors

    def lent(self, chosen: Array) -> tuple[Rounding, Array]:
        """Return the rounding of the chosen draws of `head`, and their columns."""
        some = self.head[chosen % len(self.head)]
        return self.rounding.for_block(some), some.columns


@dataclass(eq=False)
class UsersReference:
    bounds: tuple[Array, Array]  # No value was beyond these columns of bounds before it was rounded.
    own: Stored | None = None  # This is how the draws were rounded, if not as the reference was.
    other: Stored | None = None  # This is how the reference was rounded, if not as the draws were.
    is_sorted: bool = False  # If so, the draws are in rising order.
    independent: bool = True
    cost: float = 0.0

    def __post_init__(self) -> None:
        samples = (("draws are", self.own), ("reference's draws are", self.other))
        said = [f"the {name} taken to be {each.rounding.describe()}" for name, each in samples if each]
        caveats = (f"T{' and '.join(said)[1:]}, so both samples were treated alike.",) if said else ()
        self.terms = replace(_GIVEN, caveats=caveats)

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        draws = self._rounded_both_ways(vectors, self.own, self.other, rng)
        references = references_of(vectors)
        if self.is_sorted:
            references = rearranged(references, references.rows)
        return Pairs(draws, self._rounded_both_ways(references, self.other, self.own, rng))

    def _rounded_both_ways(
        self, sample: Vectors, own: Stored | None, other: Stored | None, rng: np.random.Generator
    ) -> Array:
        columns = sample.columns
        if not len(sample):
            return columns
        columns = as_decimals(columns)  # A grid is the same in single precision as in double.
        if own and not own.rounding.keeps_the_sum:
            columns = self._spread(columns, own.rounding.for_block(sample), rng)
        if not other:
            return columns
        rounding, lenders = other.lent(rng.integers(len(other.head), size=len(sample)))
        if rounding.keeps_the_sum:
            return rounding.apply(columns)
        rounding = rounding.like(columns, lenders)
        return self._spread(rounding.apply(columns), rounding, rng)

    def _spread(self, columns: Array, rounding: Rounding, rng: np.random.Generator) -> Array:
        """Move each value to a uniform point of its rounding interval, within the bounds."""
        low, high = (np.clip(ends, *self.bounds) for ends in rounding.intervals(columns))
        return np.asarray(low + (high - low) * rng.random(columns.shape))

    def draw(self, count: int, rng: np.random.Generator) -> None:
        return None


def references_of(vectors: Vectors) -> Vectors:
    """Return the reference's draws that go with these, in their order."""
    assert vectors.partners is not None
    n = vectors.rows.shape[1]

    def flattened(layers: Array) -> Array:
        return layers.reshape(len(layers), -1, n).swapaxes(0, 1).reshape(-1, n)

    rows, ticks = flattened(vectors.partners), vectors.partner_ticks
    real = ~np.isnan(rows[:, 0])
    return Vectors(rows[real], ticks=None if ticks is None else flattened(ticks)[real])

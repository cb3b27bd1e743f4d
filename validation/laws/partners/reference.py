"""Partners that the user supplied. The law is whatever their reference draws."""

from dataclasses import dataclass, replace

import numpy as np

from ....regions.arrays import Array
from ....samplers.vectors import Vectors
from ...rounding.base import Rounding
from ..pairs import Pairs
from .base import Terms

_GIVEN = Terms(
    source="given",
    title="the reference",
    rejection="different",
    contrast=", but in {share} of the reference's.",
    why_unpaired="the reference has no more, and a larger one would show smaller differences",
)


@dataclass(eq=False)
class UsersReference:
    own: Rounding | None  # of the draws
    other: Rounding | None  # of the reference
    common: Rounding | None = None  # that both are brought to
    needs_ticks: bool = False  # whether the draws are in whole ticks, and the reference is not rounded
    terms: Terms = _GIVEN
    independent: bool = True
    cost: float = 0.0

    def brought_to(self, common: Rounding) -> "UsersReference":
        how = f"{common.describe()} {common.mode if common.keeps_the_sum else ''}".strip()
        caveat = f"One of the samples is taken to be {how}, so the other was treated likewise."
        return replace(self, common=common, terms=replace(_GIVEN, caveats=(caveat,)))

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        draws, partners = vectors.columns, reference_columns(vectors)
        if rounding and self.needs_ticks:  # each partner gets the periods of its draw
            paired = slice(partners.shape[1])
            partners = rounding.among(paired).blur(partners, draws[:, paired], rng)
            draws = rounding.dither(draws, rng)
        return Pairs(self._in_common(draws, self.own, rng), self._in_common(partners, self.other, rng))

    def _in_common(self, columns: Array, own: Rounding | None, rng: np.random.Generator) -> Array:
        if not self.common:
            return columns
        if self.common.keeps_the_sum:  # it leaves the sample that is on its grid as it is
            return self.common.apply(columns)
        # Rounding twice would leave a pattern, unless the first is undone.
        undone = own.dither(columns, rng) if own and own.varies_by == "columns" else columns
        return self.common.dither(self.common.apply(undone), rng)

    def draw(self, count: int, rng: np.random.Generator) -> None:
        return None


def reference_columns(vectors: Vectors) -> Array:
    assert vectors.partners is not None
    return np.ascontiguousarray(vectors.partners[~np.isnan(vectors.partners[:, 0])].T)

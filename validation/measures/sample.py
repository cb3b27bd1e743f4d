"""The draws that measures work on: a random sample of the sampler's, and right ones to set beside them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Summary
from ..laws.batch import Batch
from ..laws.law import Law

_MOST_DRAWS, _LEAST_DRAWS, _MOST_VALUES = 1 << 17, 1 << 10, 1 << 19
_RIGHT_FOR_EACH = 4  # right draws for each of the sampler's, beside which their own noise is small
_RIGHT_VALUES, _LEAST_RIGHT = 1 << 20, 1 << 11
_WORK = 1e8  # that may go into further right draws, in the units of a law's cost
_STREAM = 0x5A3B1E  # keeps the lots apart from the random numbers of a user's small seed


def draw_lots(batch: Batch, height: int, count: int) -> tuple[Array, float]:
    """Return a lot for each of `count` draws, and the cutoff under which a sample of columns this high keeps them."""
    size = int(np.clip(_MOST_VALUES // height, _LEAST_DRAWS, _MOST_DRAWS))
    return np.random.default_rng([_STREAM, batch.start]).random(count), size / batch.stop


def _joined(earlier: Array | None, kept: Array, later: Array | None) -> Array | None:
    return None if earlier is None or later is None else np.hstack([earlier.take(kept, axis=1), later])


@dataclass
class RandomSample(Summary):
    """Draws from all over the run, in their order. Each draws a lot, and the lowest lots stay."""

    draws: Array  # as the law prepared them
    lots: Array
    cutoff: float
    given: Array | None = None  # as they came, if they were rounded
    partners: Array | None = None  # left out where exact marginals make them cheap to draw

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if not batch.law.partners.independent or not batch.pairs:
            return None
        lots, cutoff = draw_lots(batch, len(batch.draws), batch.compared_pit.shape[1])
        kept = np.flatnonzero(lots < cutoff)
        sample = cls(batch.draws[:, kept], lots[kept], cutoff)
        if batch.rounding and not batch.points.regions:
            sample.given = batch.given[:, kept]
        if not batch.law.marginals.exact:
            sample.partners = batch.partners[:, kept]
        return sample

    def absorb(self, later: Self) -> None:
        kept = np.flatnonzero(self.lots < later.cutoff)
        self.draws = np.hstack([self.draws.take(kept, axis=1), later.draws])
        self.lots, self.cutoff = np.append(self.lots[kept], later.lots), later.cutoff
        self.given, self.partners = _joined(self.given, kept, later.given), _joined(self.partners, kept, later.partners)

    def right_draws(self, law: Law, rng: np.random.Generator) -> Array:
        """Return the partners, and further right draws if they are not too costly."""
        partners = self.draws[:, :0] if self.partners is None else self.partners
        missing = min(right_count(self.draws) - partners.shape[1], affordable(law))
        more = law.draw(missing, rng) if missing > 0 else None
        return partners if more is None else np.hstack([partners, more])


def right_count(draws: Array) -> int:
    """Return how many right draws to set beside these."""
    height, count = draws.shape
    return int(max(min(_RIGHT_FOR_EACH * count, _RIGHT_VALUES // height), _LEAST_RIGHT))


def affordable(law: Law) -> int:
    """Return how many right draws can be made in a moment."""
    return max(int(_WORK / law.cost), _LEAST_DRAWS)

"""Draws whose totals or lengths differ, brought onto one simplex, where the known mistakes can be tried."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..laws.batch import Batch
from ..measures.sample import RandomSample, draw_lots


@dataclass
class ShareSample(RandomSample):
    """Each column is a draw's shares of what the floors leave, and below them that amount."""


@dataclass(frozen=True)
class ShareSummariser:
    """Keeps the draws of one length whose totals are too small for any cap to bind. Right ones have flat shares."""

    lower: Array
    room: float  # under the tightest cap

    @classmethod
    def for_draws(cls, head: Vectors, region: Region) -> Self | None:
        own_bounds = head.lower is not None or head.upper is not None or region.upper_sum is not None
        if (
            own_bounds
            or head.partners is not None
            or region.is_constrained
            or (region.total != "own" and head.lengths is None)
        ):
            return None
        length = head.rows.shape[1] if head.lengths is None else int(np.bincount(head.lengths).argmax())
        if length < 2 or region.n not in (0, length):
            return None
        return cls(np.broadcast_to(region.lower, length), float((region.upper - region.lower).min()))

    def __call__(self, batch: Batch) -> ShareSample | None:
        length = len(self.lower)
        rows = np.where(np.isnan(batch.vectors.rows), np.nan, batch.points.draws.T)
        if rows.shape[1] < length:
            return None
        offsets = rows[:, :length] - self.lower
        spans = offsets.sum(axis=1)  # NaN for a shorter draw
        lots, cutoff = draw_lots(batch, length, len(rows))
        fitting = (spans > 0) & (spans <= self.room) & np.isnan(rows[:, length:]).all(axis=1)
        kept = np.flatnonzero(fitting & (lots < cutoff))
        return ShareSample(np.vstack([offsets[kept].T / spans[kept], spans[kept]]), lots[kept], cutoff)

"""A run of draws, with whatever each of them says about its own region and rounding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..regions.arrays import Array


@dataclass(frozen=True, eq=False)
class Vectors:
    """Each array has a row for each draw. Where lengths differ, the rows of all are padded with NaN."""

    rows: Array
    lengths: Array | None = None  # set if they differ anywhere among the draws, not only in this run
    totals: Array | None = None  # the total that each draw was asked for
    lower: Array | None = None  # each draw's own bounds, which hold beside the region's
    upper: Array | None = None
    # The step that each value was rounded to, where its source shows that: 1 / period for a WCET in whole ticks.
    ticks: Array | None = None
    partners: Array | None = None  # a reference's draw for each, or a row of NaN

    @cached_property
    def columns(self) -> Array:
        return np.ascontiguousarray(self.rows.T)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: slice | Array) -> Vectors:
        parts = (getattr(self, field.name) for field in fields(self))
        return Vectors(self.rows[chosen], *(None if part is None else part[chosen] for part in list(parts)[1:]))

    @staticmethod
    def joined(parts: Sequence[Vectors]) -> Vectors:
        """Return the runs one after another. They must be equally wide, and have the same arrays set."""
        if len(parts) == 1:
            return parts[0]
        names = [field.name for field in fields(Vectors) if getattr(parts[0], field.name) is not None]
        return Vectors(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})

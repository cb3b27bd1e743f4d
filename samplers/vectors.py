"""A run of draws, with whatever each of them says about its own region and rounding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..regions.arrays import Array

_SAYS_NOTHING = {"lower": -np.inf, "upper": np.inf, "ticks": 0.0}


@dataclass(frozen=True, eq=False)
class Vectors:
    """Each array has a row for each draw. Where lengths differ, the rows of all are padded with NaN."""

    rows: Array
    lengths: Array | None = None  # set if they differ anywhere among the draws, not only in this run
    totals: Array | None = None  # the total that each draw was asked for
    lower: Array | None = None  # each draw's own bounds, which hold beside the region's
    upper: Array | None = None
    chains: Array | None = None  # a label for the chain that each draw is from, if the input has several
    # The step that each value was rounded to, where its source shows that: 1 / period for a WCET in whole ticks.
    ticks: Array | None = None
    partners: Array | None = None  # one or more of a reference's draws for each, as rows that may be NaN
    partner_ticks: Array | None = None
    tasks: Array | None = None  # for each draw that is a task set, a `StoredSet` with all its fields
    levels: Array | None = None  # the number of each draw's level, where pooled levels were rounded in different ways
    places: Array | None = None  # the position that each value was stored in, if the values have been rearranged

    @cached_property
    def columns(self) -> Array:
        return np.ascontiguousarray(self.rows.T)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: slice | Array) -> Vectors:
        return Vectors(**{name: part[chosen] for name, part in self.arrays().items()})

    def arrays(self) -> dict[str, Array]:
        """Return those that are set, by name."""
        return {field.name: part for field in fields(self) if (part := getattr(self, field.name)) is not None}

    @staticmethod
    def joined(parts: Sequence[Vectors]) -> Vectors:
        """Return the runs one after another, padded to the widest. An array that a run lacks says nothing there."""
        if len(parts) == 1:
            return parts[0]
        width = max(part.rows.shape[1] for part in parts)
        names = [field.name for field in fields(Vectors) if any(getattr(p, field.name) is not None for p in parts)]
        return Vectors(**{name: np.concatenate([part._padded(name, width) for part in parts]) for name in names})

    def _padded(self, name: str, width: int) -> Array:
        count, own_width = self.rows.shape
        values: Array | None = getattr(self, name)
        if values is None:
            if name == "lengths":
                return np.full(count, own_width)
            if name == "tasks":
                return np.full(count, None)
            values = np.full(count if name == "totals" else self.rows.shape, _SAYS_NOTHING.get(name, np.nan))
        if values.ndim == 1 or own_width == width:
            return values
        return np.hstack([values, np.full((count, width - own_width), np.nan)])

"""How finely the draws show their law."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.pairs import Pairs
from ..rounding.undoing import Intervals
from .base import Summary

_SHOWN = 512  # draws of a block whose rounding intervals are measured
_BINS = 256
_MARGIN = 5  # standard errors of a count
_LEADS = {"down": 0.5, "up": -0.5}


@dataclass
class Resolution(Summary):
    needs_pairs = False
    description: str  # of the rounding, if there is any
    steps: Array  # the coarsest of each coordinate
    largest_masses: Array  # for each tested row, the greatest probability of one rounded value
    typical_masses: Array  # and that of a typical draw's
    # Where the values of a tested row are evenly spaced: the step (else 0), and one of the values. An interval
    # ends `lead` steps beyond the middle between two values.
    spacing: Array
    origins: Array
    lead: float
    by_rows: bool = False  # whether each draw has digits of its own
    covering: Array | None = None  # for each tested row and bin of the PIT, the measured intervals that reach into it
    measured: int = 0
    blur: float = 0.0  # the coarsest step, unless rounding was undone exactly

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law, rounding = batch.law, batch.rounding
        nothing = np.zeros(len(law.rows))
        if not rounding:
            spacing = nothing if law.spacing is None else law.spacing
            return cls("", np.zeros(len(batch.given)), nothing, nothing, spacing, nothing, 0.0)
        steps = rounding.steps(np.abs(batch.given).max(axis=1, keepdims=True) + 0 * rounding.grid[:1]).max(axis=1)
        intervals, spacing, origins = _intervals(batch), nothing.copy(), nothing.copy()
        regular = rounding.varies_by == "columns" and not rounding.bits and np.isinf(rounding.digits).all()
        if regular and not law.transform.layout.is_relative:
            rows = law.rows[law.coordinates]
            spacing[law.coordinates] = np.broadcast_to(rounding.grid[:, 0], len(steps))[rows]
            origins[law.coordinates] = np.broadcast_to(rounding.origin[:, 0], len(steps))[rows]
        return cls(
            description=rounding.describe(),
            steps=steps,
            largest_masses=np.abs(intervals.high - intervals.low).max(axis=1),
            typical_masses=np.abs(intervals.high - intervals.low).mean(axis=1),
            spacing=spacing,
            origins=origins,
            lead=_LEADS.get(rounding.mode, 0.0),
            by_rows=rounding.varies_by == "rows",
            covering=_covering(intervals),
            blur=0.0 if law.marginals.exact else float(steps.max()),
            measured=intervals.low.shape[1],
        )

    def absorb(self, later: Self) -> None:
        self.largest_masses = np.maximum(self.largest_masses, later.largest_masses)
        if self.covering is not None:
            self.covering, self.measured = self.covering + later.covering, self.measured + later.measured
        if len(later.steps) == len(self.steps):
            self.steps = np.maximum(self.steps, later.steps)

    @property
    def hidden(self) -> float:
        """How far a marginal CDF could be off within the rounding intervals, where the draws cannot show it.

        At any value that is the share of the draws whose interval holds it. Where steps differ, few have the largest.
        """
        largest = float(self.largest_masses.max())
        if self.covering is None:
            return largest
        most = float(self.covering.max())
        return min(largest, (most**0.5 + _MARGIN / 2) ** 2 / self.measured)


def _intervals(batch: Batch) -> Intervals:
    """Return the PIT at the ends of the values that round to each of the first draws."""
    assert batch.rounding
    law, regions = batch.law, batch.points.regions
    ends = batch.rounding.among(slice(_SHOWN)).intervals(np.nan_to_num(batch.vectors[:_SHOWN].columns))
    working = law.transform.apply(Pairs(*ends, regions and regions.first(_SHOWN)), None)
    low, high = law.marginals.pit(working.draws), law.marginals.pit(working.partners)
    derived = np.setdiff1d(np.arange(len(low)), law.coordinates)
    high[derived] = low[derived]
    return Intervals(low, high)


def _covering(intervals: Intervals) -> Array:
    rows = len(intervals.low)
    first, last = np.clip(np.sort(intervals, axis=0) * _BINS, 0, _BINS - 1).astype(np.intp)
    offsets = (_BINS + 1) * np.arange(rows)[:, None]
    begin, end = (np.bincount((bins + offsets).ravel(), minlength=rows * (_BINS + 1)) for bins in (first, last + 1))
    return np.asarray((begin - end).reshape(rows, -1).cumsum(axis=1)[:, :_BINS])

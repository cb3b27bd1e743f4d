"""How finely the draws show their law."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.pairs import Pairs
from ..laws.partners.reference import UsersReference
from ..rounding.base import Rounding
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
    approximate: bool = False  # the values are known only to lie somewhere in their intervals
    spans: Array = field(default_factory=lambda: np.zeros(0))  # typical masses, of derived rows too
    reference_steps: Array | None = None  # where the user's reference was rounded otherwise
    hides_totals: bool = False  # whether each draw's total is known only from its rounded values

    @classmethod
    def of(cls, batch: Batch) -> Self:
        law, rounding = batch.law, batch.rounding
        nothing, second = np.zeros(len(law.rows)), _second_rounding(batch)
        if not (rounding or second):
            spacing = nothing if law.spacing is None else law.spacing
            return cls("", np.zeros(len(batch.given)), nothing, nothing, spacing, nothing, 0.0)
        low, high = _intervals(batch, [each for each in (rounding, second) if each])
        spans, derived = np.abs(high - low).mean(axis=1), np.setdiff1d(np.arange(len(low)), law.coordinates)
        high[derived] = low[derived]
        masses = np.abs(high - low)
        found = cls("", np.zeros(len(batch.given)), masses.max(axis=1), masses.mean(axis=1), nothing, nothing, 0.0)
        found.covering, found.measured, found.spans = _covering(Intervals(low, high)), low.shape[1], spans
        found.reference_steps = _coarsest_steps(second, batch.given) if second else None
        if not rounding:
            return found
        steps = _coarsest_steps(rounding, batch.given)
        found.description, found.steps = rounding.describe(), np.maximum(steps, rounding.earlier_step)
        found.by_rows, found.approximate = rounding.varies_by == "rows", bool(second or rounding.earlier_step)
        found.hides_totals = bool(batch.points.regions) and law.region.total == "own" and batch.vectors.totals is None
        found.blur = 0.0 if law.marginals.exact else float(found.steps.max())
        if rounding.is_regular and not (second or law.transform.layout.is_relative):
            rows, found.spacing, found.origins = law.rows[law.coordinates], nothing.copy(), nothing.copy()
            found.spacing[law.coordinates] = np.broadcast_to(rounding.grid[:, 0], len(steps))[rows]
            found.origins[law.coordinates] = np.broadcast_to(rounding.origin[:, 0], len(steps))[rows]
            found.lead = 0.0 if rounding.keeps_the_sum else _LEADS.get(rounding.mode, 0.0)
        return found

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


def _coarsest_steps(rounding: Rounding, columns: Array) -> Array:
    return np.asarray(rounding.steps(np.abs(columns).max(axis=1, keepdims=True) + 0 * rounding.grid[:1]).max(axis=1))


def _second_rounding(batch: Batch) -> Rounding | None:
    """Return the rounding that the first draws were given besides their own: that of a reference."""
    partners = batch.law.partners
    if not isinstance(partners, UsersReference) or not partners.other:
        return None
    if batch.vectors.partners is None:  # A batch that is made again of working columns has no stored values.
        return None
    return partners.other.lent(np.arange(min(len(batch.vectors), _SHOWN)))[0]


def _intervals(batch: Batch, roundings: list[Rounding]) -> Intervals:
    """Return the PIT at the ends of the values that round to each of the first draws."""
    law, regions, columns = batch.law, batch.points.regions, np.nan_to_num(batch.vectors[:_SHOWN].columns)
    ends = np.array([rounding.among(slice(_SHOWN)).intervals(columns) for rounding in roundings])
    outermost = Pairs(ends[:, 0].min(axis=0), ends[:, 1].max(axis=0), regions and regions.first(_SHOWN))
    working = law.transform.apply(outermost, None)
    if not working.draws.size:  # each of those regions is a point
        return Intervals(*np.zeros((2, len(law.rows), 1)))
    return Intervals(law.marginals.pit(working.draws), law.marginals.pit(working.partners))


def _covering(intervals: Intervals) -> Array:
    rows = len(intervals.low)
    first, last = np.clip(np.sort(intervals, axis=0) * _BINS, 0, _BINS - 1).astype(np.intp)
    offsets = (_BINS + 1) * np.arange(rows)[:, None]
    begin, end = (np.bincount((bins + offsets).ravel(), minlength=rows * (_BINS + 1)) for bins in (first, last + 1))
    return np.asarray((begin - end).reshape(rows, -1).cumsum(axis=1)[:, :_BINS])

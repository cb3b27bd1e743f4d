"""The stored tasks with new utilisations from the law, rounded as the stored ones were."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved.messages import listed
from ...samplers.saved.stored import Task, as_number
from ...samplers.saved.ticks import step_of
from ...samplers.vectors import Vectors
from ..laws.law import Law
from ..laws.limits import is_in_falling_order
from ..rounding.periods import PeriodRounding
from .fields import Rule, RuleFinder, column, ratio_of

_CANDIDATES = 16  # The nearest of so many sums misses by about a tenth of their spread.
_ARITHMETIC = 1e-12  # Equal ratios of whole numbers differ by less than this as doubles.


def tasks_of(sets: Vectors) -> list[Task]:
    """Return the tasks of all the sets, end to end."""
    assert sets.tasks is not None
    return [task for stored in sets.tasks for task in stored.tasks()]


def flat(sets: Vectors, values: Array) -> Array:
    """Return an entry for each task, from a row for each set."""
    return np.asarray(values[~np.isnan(sets.rows)])


def _is_in_ticks(law: Law) -> bool:
    return law.rounding is not None and law.rounding.varies_by == "ticks"


def _at_bound(sets: Vectors) -> Array:
    bounds = [bound for bound in (sets.lower, sets.upper) if bound is not None]
    return flat(sets, np.any([np.zeros(sets.rows.shape), *(sets.rows == bound for bound in bounds)], axis=0))


@dataclass(frozen=True)
class Redrawer:
    law: Law
    rules: Sequence[Rule]
    order: int  # 1 or -1 if the sets are listed by rising or falling utilisation, and otherwise 0
    # If the sets were sorted by their values in ticks, a task's place depends on its period. The redraws are then
    # dealt at random, and sorted after rounding too.
    is_sorted_late: bool

    @classmethod
    def for_sets(cls, first: Vectors, law: Law, *, is_sorted: bool) -> Self:
        """Learn from the first sets which fields follow from the utilisation."""
        assert first.tasks is not None
        ratio, tasks, utilisations = ratio_of(first.tasks[0].layout), tasks_of(first), flat(first, first.rows)
        numerators = column(tasks, ratio.numerator)
        with np.errstate(all="ignore"):
            errors = np.nan_to_num(step_of(numerators) * np.abs(utilisations / numerators))
            # A WCET in whole ticks that leaves the sums exact was drawn first, and the period was worked out from it.
            is_period_exact = law.rounding is None and not step_of(column(tasks, ratio.denominator)).any()
            period_follows = isinstance(law.rounding, PeriodRounding) or (is_period_exact and bool(errors.any()))
            errors = errors * (not (ratio.denominator and period_follows))
            rules = RuleFinder(tasks, utilisations, errors, _at_bound(first)).rules(ratio, period_follows)
        order = (-1 if is_in_falling_order(first) else 1) * is_sorted
        is_in_order = bool(order) and not (order * np.diff(first.rows, axis=1) < -_ARITHMETIC).any()
        return cls(law, rules, order, is_in_order and _is_in_ticks(law))

    def describe(self) -> str:
        names = [
            listed([rule.field])
            + (f" where {rule.only[0]} is {rule.only[1]!r}" if rule.only else "")
            + (f" where it equals {listed([rule.copies])}" if rule.copies else "")
            for rule in self.rules
        ]
        return ", ".join(names)

    def utilisations(self, sets: Vectors, rng: np.random.Generator) -> Array:
        """Return a new utilisation for each task, drawn for its set's own total and bounds."""
        sets = replace(sets, tasks=None)
        if not self.law.rounding or sets.totals is not None or self.law.region.total != "own":
            return flat(sets, self._rows(sets, rng))
        # A total that is known only from rounded values is uncertain, and redraws for it would have sums that vary
        # more than the stored ones. So each set takes, of several redraws, the one whose sum is nearest to its own.
        repeated = sets[np.repeat(np.arange(len(sets)), _CANDIDATES)]
        candidates = self._rows(repeated, rng)
        misses = np.abs(np.nansum(candidates - repeated.rows, axis=1)).reshape(-1, _CANDIDATES)
        return flat(sets, candidates[_CANDIDATES * np.arange(len(sets)) + misses.argmin(axis=1)])

    def _rows(self, sets: Vectors, rng: np.random.Generator) -> Array:
        law = self.law
        rounding = law.rounding and law.rounding.for_block(sets)
        columns = law.partners.draw(len(sets), rng)
        if columns is None:
            # Each set has a region of its own, whose total and bounds may themselves be known only as rounded.
            regions = law.partners.pair(sets, rounding, len(sets), rng).regions
            assert regions is not None
            columns = regions.boxes.draw(rng).T
        rows = np.where(np.isnan(sets.rows), np.nan, columns.T)
        if law.transform.layout.is_sorted:
            rows = np.take_along_axis(np.sort(rows, axis=1), self._ranks(sets, rng), axis=1)
        return np.where(np.isnan(rows), np.nan, rounding.apply(np.nan_to_num(rows.T)).T) if rounding else rows

    def _ranks(self, sets: Vectors, rng: np.random.Generator) -> Array:
        """Return which of the sorted new values each task gets. Padding stays last."""
        keys = sets.rows
        if self.order and not self.is_sorted_late:
            keys = 0 * keys + self.order * np.arange(keys.shape[1])
        elif _is_in_ticks(self.law):
            # The ranks of values in ticks depend on the periods, so keeping them would distort the law.
            keys = 0 * keys + rng.random(keys.shape)
        return np.lexsort([rng.random(keys.shape), keys]).argsort(axis=1)

    def redrawn(self, sets: Vectors, tasks: Sequence[Task], utilisations: Array) -> list[Task]:
        """Return copies of the sets' tasks, in which every field that follows from the utilisation is worked out."""
        copies, at_bound = [dict(task) for task in tasks], _at_bound(sets)
        with np.errstate(all="ignore"):
            for rule in self.rules:
                chosen = np.flatnonzero(rule.applies(tasks, at_bound))
                values = rule.values(column(tasks, rule.base)[chosen], utilisations[chosen])
                for place, value in zip(chosen.tolist(), values.tolist(), strict=True):
                    copies[place][rule.field] = as_number(value)
        if not self.is_sorted_late:
            return copies
        owners = np.nonzero(~np.isnan(sets.rows))[0]
        return [copies[place] for place in np.lexsort([self.order * utilisations, owners])]

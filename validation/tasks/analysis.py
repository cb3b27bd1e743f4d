"""Calling the user's analysis on stored and redrawn sets, and the interval on the paired difference.

Each set gives one difference: its own value, less the mean over its redraws. The sets are independent, so the
differences are too, however alike a set and its redraws are. Pairing removes the variance that the periods cause.
"""

import math
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from ...regions import InputError
from ...regions.arrays import Array
from ...samplers.saved.stored import Task
from ...samplers.timed_call import describe_exception
from ...samplers.vectors import Vectors
from ..measures.intervals import mean_difference
from ..measures.metrics import Moments
from ..measures.quantities import FunctionMetric
from ..records import Interval, MetricResult
from .redraws import Redrawer, tasks_of

_LARGEST = 1e100  # The squares of larger values could not be added up.
_LONGEST_SHOWN = 4000  # characters of a set


class Paired(NamedTuple):
    """One metric's values on the stored sets, on all their redraws, and each set's difference."""

    stored: Moments
    redrawn: Moments
    differences: Moments

    @classmethod
    def of(cls, values: Array) -> Self:
        """The first row of `values` is for the stored sets, and each other row for one redraw of them all."""
        return cls(Moments.of(values[0]), Moments.of(values[1:].ravel()), Moments.of((values[0] - values[1:]).mean(0)))

    def merged(self, later: "Paired") -> "Paired":
        return Paired(*map(Moments.merged, self, later))

    def result(self, name: str, efficiency: float, alpha: float) -> MetricResult:
        """`efficiency` is what one set is worth, as a share of an independent one."""
        stored, redrawn, differences = self
        is_rate = not (stored.fractional or redrawn.fractional)
        spread = 1.0 if is_rate else max(stored.most, redrawn.most) - min(stored.least, redrawn.least)
        count, mean = efficiency * stored.size, differences.mean
        student = mean_difference(mean, differences.variance_of_mean / efficiency, 2 * spread, count, alpha)
        # Sets that differ with a chance of log(2 / alpha) / count are all missed with a chance of alpha / 2.
        margin = max(student.high - mean, spread * math.log(2 / alpha) / count)
        limit = 1.0 if is_rate else math.inf
        difference = Interval(estimate=mean, low=max(mean - margin, -limit), high=min(mean + margin, limit))
        return MetricResult(name=name, sampler=stored.mean, law=redrawn.mean, difference=difference, rate=is_rate)


Answer: TypeAlias = list[Paired] | str
"""A metric's sums under each candidate law, or why there are none."""


@dataclass(frozen=True)
class Block:
    """The work on a run of sets, which a worker can do."""

    metrics: Sequence[FunctionMetric]
    redrawers: Sequence[Redrawer]
    sets: Vectors
    start: int
    redraws: int
    key: int

    def __call__(self) -> list[Answer]:
        rng, stored = np.random.default_rng([self.key, self.start]), tasks_of(self.sets)
        versions = [stored]
        for redrawer in self.redrawers:
            for _ in range(self.redraws):
                versions.append(redrawer.redrawn(self.sets, stored, redrawer.utilisations(self.sets, rng)))
        with redirect_stdout(sys.stderr):
            return [self._sums(metric, versions) for metric in self.metrics]

    def _sums(self, metric: FunctionMetric, versions: Sequence[list[Task]]) -> Answer:
        assert self.sets.tasks is not None
        values = np.empty((len(versions), len(self.sets)))
        ends = np.append(0, np.cumsum((~np.isnan(self.sets.rows)).sum(axis=1))).tolist()
        for version, tasks in enumerate(versions):
            for place, (first, end) in enumerate(pairwise(ends)):
                as_stored = self.sets.tasks[place].layout.as_stored
                try:
                    # The function gets copies, which it may sort or change.
                    values[version, place] = _value(metric, list(map(as_stored, tasks[first:end])))
                except InputError as error:
                    which = f"set {self.start + place + 1:,} {'with new utilisations' if version else 'as stored'}"
                    return f"{error} It was given {which}: {list(map(as_stored, tasks[first:end]))!r:.{_LONGEST_SHOWN}}"
        return [Paired.of(np.vstack([values[0], redrawn])) for redrawn in np.split(values[1:], len(self.redrawers))]


def _value(metric: FunctionMetric, tasks: list[Task]) -> float:
    try:
        value = metric.function(tasks)
    except (Exception, SystemExit) as error:
        raise InputError(f"it raised {describe_exception(error)}.") from None
    try:
        number = math.nan if isinstance(value, str | bytes) or np.ndim(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < _LARGEST:
        raise InputError(f"it returned {value!r:.80}, where one finite number or truth value is needed.")
    return number

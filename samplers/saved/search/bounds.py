"""Bounds that only repeat a task's value, as c_hi does for a task of low criticality."""

from collections.abc import Iterator

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, quoted
from ..table import Job, Table
from ..task_fields import Formula
from .grouping import SAMPLE_TASKS
from .values import as_typed, rounded_fields, ticks_of

_NO_BOUND = {"lower": 0, "upper": 1}
_MOST_CLASSES = 64  # A field with more values is no criticality, and no task's number.
# Rounding makes a value of k ticks equal its bound in about one task of k. So a whole class of ten tasks, each of
# three ticks or more, does so by chance about once in 60,000 times.
_LEAST_TASKS, _LEAST_TICKS = 10, 3
# With no field to explain them, ties must be far commoner than the one in twenty that rounding gives at this size.
_MANY_TICKS, _UNEXPLAINED_SHARE = 20, 0.3


def refuse_copied_bounds(table: Table, job: Job, value: Formula, side: str, bound: Formula) -> None:
    """Refuse a bound that is a copy of the value for a whole kind of task. No value could differ from it."""
    rows = table.first_rows(SAMPLE_TASKS)
    values = value.of(rows)
    tied = values == bound.of(rows)
    pairs = [(a, b) for a in value.columns for b in bound.columns if a not in bound.columns and b not in value.columns]
    copied = next(((a, b) for a, b in pairs if np.array_equal(rows[tied, a], rows[tied, b])), None)
    if copied is None or tied.sum() < _LEAST_TASKS:
        return
    ticks = ticks_of(value, rounded_fields(value, table, rows), rows)
    sizes = np.abs(values) / (0.0 if ticks is None else ticks)
    others = [column for column in range(table.grid.width) if column not in (*value.columns, *bound.columns)]
    condition = next(_conditions(table, job, rows, others, tied, sizes >= _LEAST_TICKS), None)
    own, copy = (as_typed(table, column) for column in copied)
    if condition is None:
        fine = tied[sizes >= _MANY_TICKS]
        if fine.sum() < max(_LEAST_TASKS, _UNEXPLAINED_SHARE * len(fine)):
            return
        condition = f"{own} != {copy}"
    raise Refusal(
        f"{tied.mean():.0%} of the tasks have {quoted(own)} equal to {quoted(copy)}, so each is its own {side} bound",
        "If those tasks were drawn with no such bound, as tasks of low criticality are, pass "
        f'--{side}-value "where({condition}, {bound.text}, {_NO_BOUND[side]})".',
    )


def _conditions(table: Table, job: Job, rows: Array, columns: list[int], tied: Array, telling: Array) -> Iterator[str]:
    """Yield conditions on one field that hold for the tasks whose bound is real, fields of few values first."""
    texts = job.texts()
    for column in sorted(columns, key=lambda column: len(np.unique(rows[:, column]))):
        classes, members = np.unique(rows[:, column], return_inverse=True)
        all_tied = np.bincount(members, ~tied) == 0
        counted = np.bincount(members, telling)[all_tied]
        if len(classes) > _MOST_CLASSES or all_tied.all() or counted.max(initial=0) < _LEAST_TASKS:
            continue
        name = as_typed(table, column)
        typed = np.array([repr(texts[code]) if code in texts else f"{code:g}" for code in classes.tolist()])
        if (~all_tied).sum() == 1:
            yield f"{name} == {typed[~all_tied][0]}"
        elif all_tied.sum() == 1:
            yield f"{name} != {typed[all_tied][0]}"
        elif column not in table.text_columns and np.diff(all_tied).sum() == 1:
            yield f"{name} {'>=' if all_tied[0] else '<='} {typed[~all_tied][0 if all_tied[0] else -1]}"

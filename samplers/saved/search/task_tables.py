"""Telling a table of tasks from a table of vectors, so that ids and periods are never added up."""

from collections.abc import Sequence
from dataclasses import replace

from ....regions.arrays import Array
from ..gate import CLOSE, FAR, Sample
from ..names import named_count
from ..options import asks_for_records
from ..table import Job, Table, is_whole
from ..task_fields import task_evidence
from .values import MOST_FIELDS, fields_of

LIKE_TASKS = "its rows look like tasks, and do not add up as vectors do"
_NEARLY_ALL = 0.9
_MOST_SORTED_FIELDS = 3  # C <= D <= T; more columns that are always in order are a sorted vector's


def is_task_table(table: Table, job: Job) -> bool:
    """Tell whether each row is one coordinate, because the user, the format or the header says so."""
    if asks_for_records(job.options):
        return True
    if job.options.columns or table.grid.width > MOST_FIELDS or 0 < job.n == named_count(job.names, table.header):
        return False
    numeric, usual = list(table.numeric_columns()), fields_of(table)
    if len(numeric) == 1 and table.breaks is not None and not job.options.orientation:
        return not table.breaks(1, min(table.grid.height, 1000)).all()
    if not task_evidence(tuple(table.header), None) or usual.utilisation is usual.period is None:
        return False
    # The coordinates of a vector may be called u, v, w or A, C, G, T.
    rows, numeric = table.first_rows(), [column for column in numeric if column != usual.set_id]
    shares = [column for column in numeric if not is_whole(rows[:, column])]
    totals, any_size = table.tag("total", len(rows)), replace(job, names=())
    samples = [Sample.of_rows(rows[:, columns], any_size, totals) for columns in (numeric, shares) if len(columns) > 1]
    if usual.wcet is not None and usual.period is not None and _within(rows, usual.wcet, usual.period):
        return not any(sample.is_explained for sample in samples)
    return not any(sample.miss <= CLOSE or sample.agrees for sample in samples[-1:])


def _within(rows: Array, wcet: int, period: int) -> bool:
    return bool(((rows[:, wcet] >= 0) & (rows[:, wcet] <= rows[:, period])).mean() >= _NEARLY_ALL)


def looks_like_tasks(table: Table, job: Job, columns: Sequence[int]) -> bool:
    """Tell whether columns that have no known names are like a task's fields, with a WCET below a period."""
    if (
        not 1 < len(columns) <= MOST_FIELDS
        or table.grid.height < 2
        or 0 < job.n == named_count(job.names, table.header)
    ):
        return False
    rows = table.first_rows()
    sample = Sample.of_rows(rows[:, columns], replace(job, names=()))
    if sample.agrees or abs(sample.typical_sum) <= (1 + CLOSE) * job.largest_sum:
        return False
    in_blocks = table.breaks is not None and 0 < table.breaks(1, len(rows)).astype(bool).mean() <= 0.5
    has_signs = in_blocks or fields_of(table).period is not None
    if len(columns) > _MOST_SORTED_FIELDS and not has_signs and _are_sorted(rows[:, columns]):
        return False
    # Without other signs, a period is known by being whole, by its size, or by having few fields beside it.
    any_column = has_signs or sample.times_the_total > FAR or (not job.n and len(columns) <= _MOST_SORTED_FIELDS)
    periods = [column for column in columns if any_column or is_whole(rows[:, column])]
    return any(_within(rows, wcet, period) for period in periods for wcet in columns if wcet != period)


def _are_sorted(rows: Array) -> bool:
    before, after = rows[:, :-1], rows[:, 1:]
    repeats_a_column = (before == after).all(axis=0).any()
    return bool(((before <= after).all() or (before >= after).all()) and not repeats_a_column)

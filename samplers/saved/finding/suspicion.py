"""Telling a table of tasks from a table of vectors, so that ids and periods are never added up."""

from collections.abc import Sequence

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, listed
from ..names import named_count
from ..options import asks_for_records
from ..sums import CLOSE, FAR, fits, misfit, share_a_sum, typical_sum
from ..table import Job, Table
from ..task_fields import task_evidence, usual_fields
from .coordinates import first_rows, is_whole

MOST_FIELDS = 256
_NEARLY_ALL = 0.9
_SAME_SUM = 1e-3
_MOST_SORTED_FIELDS = 3  # C <= D <= T; more columns that are always in order are a sorted vector's


def is_task_table(table: Table, job: Job) -> bool:
    """Tell whether each row is one coordinate, because the user, the format or the header says so."""
    if table.holds_values or asks_for_records(job.options):
        return True
    if job.options.columns or table.grid.width > MOST_FIELDS or 0 < job.n == named_count(job.names, table.header):
        return False
    if len(table.numeric_columns()) == 1 and table.breaks is not None and not job.options.orientation:
        return not table.breaks.rows(1, 1000).all()
    if not task_evidence(tuple(table.header), None):
        return False
    # The coordinates of a vector may be called u, v, w or A, C, G, T.
    sample, usual = first_rows(table), usual_fields(tuple(table.header))
    numeric = list(table.numeric_columns())
    shares = [column for column in numeric if not is_whole(sample[:, column])]
    readings = [sample[:, columns] for columns in (numeric, shares) if len(columns) > 1]
    if usual.wcet is not None and usual.period is not None and _within(sample, usual.wcet, usual.period):
        return not any(misfit(rows, job.total) < _SAME_SUM for rows in readings)
    return not any(fits(rows, job.total) or share_a_sum(rows, _SAME_SUM) for rows in readings[-1:])


def _within(sample: Array, wcet: int, period: int) -> bool:
    return bool(((sample[:, wcet] >= 0) & (sample[:, wcet] <= sample[:, period])).mean() >= _NEARLY_ALL)


def refuse_tasks(table: Table, job: Job, columns: Sequence[int], vectors: Array | None = None) -> None:
    """Refuse columns that look like tasks' fields. `vectors` is what they would be read as, if anything."""
    if job.options.orientation or not 1 < len(columns) <= MOST_FIELDS or table.grid.height < 2:
        return
    if job.n and named_count(job.names, table.header) == job.n:
        return
    sample = first_rows(table)
    rows = sample[:, list(columns)] if vectors is None else vectors
    if abs(typical_sum(rows)) <= (1 + CLOSE) * job.largest_sum:
        return
    # Equal periods give nearly equal sums, so whole numbers must agree more closely.
    if share_a_sum(rows, _SAME_SUM) or (share_a_sum(rows) and not is_whole(rows.max(axis=1))):
        return
    in_blocks = table.breaks is not None and 0 < table.breaks.rows(1, len(sample)).astype(bool).mean() <= 0.5
    has_period = usual_fields(tuple(table.header)).period is not None
    if rows.shape[1] > _MOST_SORTED_FIELDS and not in_blocks and not has_period and _are_sorted(rows):
        return
    # Without other signs, a period is known by being whole, by its size, or by having few fields beside it.
    any_column = (
        in_blocks
        or has_period
        or typical_sum(rows) > FAR * abs(job.total)
        or (not job.n and len(columns) <= _MOST_SORTED_FIELDS)
    )
    periods = [column for column in columns if any_column or is_whole(sample[:, column])]
    if any(_within(sample, wcet, period) for period in periods for wcet in columns if wcet != period):
        raise unknown_value(table, "its rows look like tasks, and do not add up as vectors do")


def _are_sorted(rows: Array) -> bool:
    before, after = rows[:, :-1], rows[:, 1:]
    repeats_a_column = (before == after).all(axis=0).any()
    return bool(((before <= after).all() or (before >= after).all()) and not repeats_a_column)


def unknown_value(table: Table, cause: str) -> Refusal:
    """Return the refusal that lists the fields, and shows the flag with those that could be right."""
    numeric = list(table.numeric_columns())
    sample = first_rows(table)
    if len(sample) < 2:
        sample = np.vstack([sample, sample])
    with np.errstate(all="ignore"):
        by_size = sorted(numeric, key=lambda column: float(np.nan_to_num(np.median(sample[:, column]))))
        # Ids count up, and constants say nothing. Of the rest, the least is likeliest a WCET and the greatest a period.
        varied = [column for column in by_size if np.isin(np.diff(sample[:, column]), (0, 1)).mean() <= 0.5]
    is_a_share = len(varied) == 1 and not is_whole(sample[:, varied[0]])
    if is_a_share:
        fields = varied
    elif len(varied) > 1:
        fields = [varied[0], varied[-1]]
    else:
        fields = by_size[-2:]
    example = "/".join(_as_typed(table, column) for column in fields)
    if is_a_share and (ids := [column for column in numeric if column not in varied]):
        of_the_set = max(ids, key=lambda column: len(np.unique(sample[:, column])))
        example += f" --group {_as_typed(table, of_the_set)}"
    return Refusal(
        f"{cause}; the fields are {listed([table.field_name(column) for column in numeric], 12)}",
        f"Give each task's utilisation with --value, such as --value {example}. "
        "If each row is a vector, name its coordinates with --columns.",
    )


def _as_typed(table: Table, column: int) -> str:
    name = table.field_name(column)
    return name if name.isidentifier() and len(name) < 40 else f"c{column + 1}"

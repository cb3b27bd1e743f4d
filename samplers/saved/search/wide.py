"""A table with a whole set in each row: C1, T1, C2, T2 and so on."""

import math
import re
from collections import defaultdict

import numpy as np

from ....regions.arrays import Array
from ....regions.constraints.expressions import evaluate, variables_in
from ....regions.errors import InputError
from ..gate import Sample
from ..table import Column, Grid, Job, Table, breaks_every
from ..task_fields import goes_by_position, parse_over_fields, task_evidence

_NUMBERED = re.compile(r"(?:(?:task|t)[ _]?(?=\d++[ _.]\w))?(\D*+)(\d{1,9})(\D*+)", re.IGNORECASE)
_MOST_COLUMNS = 100_000
_MOST_FIELDS = 8  # of a task, in a row without names


def unfolded(table: Table, job: Job) -> Table:
    """Return the table with a row for each task if it has a row for each set, and else as it is."""
    if job.options.columns or job.options.group or table.holds_values or table.grid.width > _MOST_COLUMNS:
        return table
    fields, picks = _by_position(table, job) if goes_by_position(job.options.value) else _by_name(table, job)
    if not picks:
        return table
    tasks = len(picks) // len(fields)

    def block(rows: range, columns: range) -> Array:
        first, skipped = divmod(rows.start, tasks)
        cells = table.grid.rows(first, math.ceil(rows.stop / tasks))[:, picks].reshape(-1, len(fields))
        return cells[skipped : skipped + len(rows), columns.start : columns.stop]

    def repeated(tag: Column) -> Column:
        return lambda start, stop: tag(start // tasks, math.ceil(stop / tasks))[
            np.arange(start, stop) // tasks - start // tasks
        ]

    grid = Grid(table.grid.height * tasks, len(fields), block)
    tags = {role: repeated(tag) for role, tag in table.tags.items()}
    faults = {picks.index(column) % len(fields): fault for column, fault in table.faults.items() if column in picks}
    job.notes.append("one set a row")
    return Table(grid, fields, faults=faults, breaks=breaks_every(tasks), tags=tags)


def _by_name(table: Table, job: Job) -> tuple[tuple[str, ...], list[int]]:
    """Return a task's fields, and the columns that hold them task by task; none if the header has no such run."""
    if job.n and job.options.value is None and set(job.names) <= set(table.header):
        return (), []
    places: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(table.header):
        if (match := _NUMBERED.fullmatch(name)) and column not in table.text_columns:
            places[f"{match[1]}{match[3]}".strip(" _.[]")][int(match[2])] = column
    tasks = max(map(sorted, places.values()), key=len, default=[])
    fields = tuple(name for name, columns in places.items() if sorted(columns) == tasks)
    if len(tasks) < 2 or task_evidence(fields, job.options.value) < 2:
        return (), []
    return fields, [places[name][task] for task in tasks for name in fields]


def _by_position(table: Table, job: Job) -> tuple[tuple[str, ...], list[int]]:
    """Cut the rows into equal runs, if that gives utilisations which reach the total or are n in number."""
    if table.header or not (job.has_total or job.n):
        return (), []
    try:
        value = parse_over_fields(job.options.value or "", [""] * _MOST_FIELDS).expression
    except InputError:
        return (), []
    numeric = list(table.numeric_columns())
    for size in range(max(variables_in(value) | {1}) + 1, _MOST_FIELDS + 1):
        tasks, spare = divmod(len(numeric), size)  # one spare column is the set's number or size
        if tasks < 2 or spare > 1 or job.n not in (0, tasks):
            continue
        runs = table.first_rows()[:, numeric[spare:]].reshape(-1, tasks, size)
        values = np.broadcast_to(evaluate(value, np.moveaxis(runs, 2, 0)), runs.shape[:2])
        if ((values >= 0) & (values <= 1)).all() and Sample.of_rows(values, job, table.tag("total", len(runs))).fits:
            return tuple(f"c{k + 1}" for k in range(size)), numeric[spare:]
    return (), []

"""A table with a whole set in each row, under names such as C1, T1, C2, T2."""

import re
from collections import defaultdict

from ....regions.arrays import Array
from ..table import Grid, Job, Table, breaks_every
from ..task_fields import goes_by_position, task_evidence

_NUMBERED = re.compile(r"(?:(?:task|t)[ _]?(?=\d++[ _.]\w))?(\D*+)(\d{1,9})(\D*+)", re.IGNORECASE)
_MOST_COLUMNS = 100_000


def unfolded(table: Table, job: Job) -> Table:
    """Return the table with a row for each task if its header numbers the tasks' fields, and else as it is."""
    value = job.options.value
    if job.options.columns or len(table.header) > _MOST_COLUMNS or goes_by_position(value):
        return table
    if set(job.names) <= set(table.header) and job.n and value is None:
        return table
    places: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(table.header):
        if (match := _NUMBERED.fullmatch(name)) and column not in table.text_columns:
            places[f"{match[1]}{match[3]}".strip(" _.[]")][int(match[2])] = column
    tasks = max(map(sorted, places.values()), key=len, default=[])
    fields = tuple(name for name, columns in places.items() if sorted(columns) == tasks)
    if len(tasks) < 2 or task_evidence(fields, value) < 2:
        return table
    picks = [places[name][task] for task in tasks for name in fields]

    def block(rows: range, columns: range) -> Array:
        first, skipped = divmod(rows.start, len(tasks))
        cells = table.grid.rows(first, -(-rows.stop // len(tasks)))[:, picks].reshape(-1, len(fields))
        return cells[skipped : skipped + len(rows), columns.start : columns.stop]

    height = table.grid.height * len(tasks)
    faults = {picks.index(column) % len(fields): fault for column, fault in table.faults.items() if column in picks}
    job.notes.append("one set a row")
    return Table(Grid(height, len(fields), block), fields, faults=faults, breaks=breaks_every(len(tasks), height))

"""Whether the vectors are a table's rows or its columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, counted, listed, quoted
from ..names import named_count
from ..sums import fits, fits_better, misfit, typical_sum
from ..table import Grid, Job, Table, most_labels
from .coordinates import SAMPLE_ROWS, Selection, WrongSize, counts_up, first_rows, is_whole, select, titled_as_index
from .suspicion import refuse_tasks


@dataclass(frozen=True)
class Layout:
    """One way to take draws from a table."""

    grid: Grid
    """A row a draw."""
    picks: list[int]
    used: Sequence[int]
    """The columns of the original table in which a bad cell matters."""
    notes: list[str]

    def rows(self, start: int, stop: int) -> Array:
        """Return the draws, which may be a view of the user's own array."""
        rows = self.grid.rows(start, stop)
        return rows if self.picks == list(range(self.grid.width)) else rows.take(self.picks, axis=1)

    def sample(self) -> Array:
        return self.rows(0, SAMPLE_ROWS)


def arrange(table: Table, job: Job) -> Layout:
    """Find the draws in a table, or say why it cannot be done safely."""
    try:
        layout = _orient(table, job)
    except WrongSize:
        refuse_tasks(table, job, table.numeric_columns())
        raise next(iter(table.faults.values()), _wrong_size(table, job)) from None
    table.check_columns(layout.used)
    if not job.options.columns and not fits(layout.sample(), job.total):
        refuse_tasks(table, job, layout.picks if layout.grid is table.grid else layout.used, layout.sample())
    job.notes += layout.notes
    return layout


def _orient(table: Table, job: Job) -> Layout:
    if job.options.orientation == "rows":
        return _as_rows(table, job)
    if job.options.orientation == "columns":
        return _as_columns(table, job)
    if table.grid.height > most_labels(job.n):
        return _as_rows(table, job)
    try:
        columns = _as_columns(table, job)
    except Refusal as against_columns:
        try:
            return _as_rows(table, job)
        except WrongSize:
            raise against_columns from None
    try:
        rows = _as_rows(table, job)
    except Refusal:
        if _holds_other_rows(table, job, columns):
            raise
        return columns
    return _likelier(rows, columns, table, job)


def _holds_other_rows(table: Table, job: Job, columns: Layout) -> bool:
    """Tell whether the table is n draws of another size, and so only happens to have n rows."""
    if fits(columns.sample(), job.total) or columns.grid.height > 10_000:
        return False
    rows = columns.rows(0, columns.grid.height).T
    spread = misfit(columns.sample(), typical_sum(columns.sample()))
    constant = misfit(rows, typical_sum(rows)) < min(1e-3, spread)
    return constant or fits(rows, job.total) or named_count(job.names, table.header) > 0


def _likelier(rows: Layout, columns: Layout, table: Table, job: Job) -> Layout:
    across, down = rows.sample(), columns.sample()
    if np.array_equal(across, down, equal_nan=True):
        return rows
    in_header, in_labels = (named_count(job.names, names) for names in (table.header, table.labels))
    if across.shape == down.shape and in_header != in_labels:
        return rows if in_header > in_labels else columns
    for row_total, column_total in ((job.total, job.total), (typical_sum(across), typical_sum(down))):
        if fits_better(across, down, row_total) and misfit(down, column_total) > misfit(across, row_total):
            return rows
        if fits_better(down, across, column_total) and misfit(across, row_total) > misfit(down, column_total):
            return columns
    fuller, other = (rows, columns) if across.size > down.size else (columns, rows)
    if fuller.sample().size > other.sample().size and fits(fuller.sample(), job.total):
        return fuller
    if table.faults:
        raise next(iter(table.faults.values()))
    raise Refusal(
        f"the vectors could be the rows or the columns of this {table.grid.height} by {table.grid.width} "
        "table, and their sums do not tell which",
        "Pass --orientation rows or --orientation columns.",
    )


def _as_rows(table: Table, job: Job) -> Layout:
    selection = select(table, job, job.options.index)
    used = list(selection.picks)
    if not job.options.index and not job.options.columns:
        # A word among the row numbers, such as "Total", marks a row that is no draw.
        first = table.numeric_columns()[0]
        used += selection.index
        if is_whole(first_rows(table)[:, first]):
            used.append(first)
    notes = [*_dropped(table, selection, "column"), "one vector a row", selection.how]
    return Layout(table.grid, selection.picks, used, notes)


def turned_table(table: Table, job: Job) -> tuple[Table, range]:
    """Return the table with its rows as columns, and which of its own columns are in that."""
    numeric = table.numeric_columns()
    start, stop = numeric[0], numeric[-1] + 1
    if stop - start != len(numeric):
        raise WrongSize
    if stop - start > 1 and _has_row_numbers(table, job, start):
        start += 1
    return Table(table.grid.between_columns(start, stop).transposed(), header=table.labels), range(start, stop)


def _as_columns(table: Table, job: Job) -> Layout:
    turned, used = turned_table(table, job)
    indexed = used[0] > table.numeric_columns()[0]
    selection = select(turned, job, None)
    notes = ["index column dropped"] if indexed else []
    if table.labels:
        notes.append(f"row names {listed(table.labels)}")
    notes += [*_dropped(turned, selection, "row"), "one vector a column", selection.how]
    return Layout(turned.grid, selection.picks, used, notes)


def _has_row_numbers(table: Table, job: Job, column: int) -> bool:
    if job.options.index is not None:
        return job.options.index and not table.labels
    first = table.grid.block(range(min(table.grid.height, 10_000)), range(column, column + 1)).T
    if titled_as_index(table, column) and is_whole(first):
        return True
    return counts_up(first[0]) and not fits(first, job.total)


def _dropped(table: Table, selection: Selection, kind: str) -> list[str]:
    def label(column: int) -> str:
        return quoted(table.header[column]) if table.header and table.header[column] else str(column + 1)

    kept = {*selection.picks, *selection.index}
    others = [
        column
        for column in range(table.grid.width)
        if column not in kept and (table.text_columns.get(column) != "" or (table.header and table.header[column]))
    ]
    notes = [f"index {kind} {label(column)} dropped" for column in selection.index]
    if others:
        more = f" and {len(others) - 6:,} more" if len(others) > 6 else ""
        notes.append(f"{kind}{'s' * (len(others) > 1)} {', '.join(map(label, others[:6]))}{more} ignored")
    return notes


def _wrong_size(table: Table, job: Job) -> Refusal:
    width = len(table.numeric_columns())
    cause = f"it holds {counted(table.grid.height, 'row')} of {counted(width, 'number')}"
    if texts := [text for text in table.text_columns.values() if text]:
        cause += f" (beside text such as {listed(texts, 2)})"
    if width == 2 * job.n and is_whole(table.grid.rows(0, 20)):
        remedy = "If commas are both separators and decimal marks, save it with another separator."
    elif width > job.n:
        remedy = "Check the scenario, or pick the coordinates with --columns or --index."
    else:
        remedy = "Check the scenario, and --delimiter if the rows were split wrongly."
    if table.header:
        remedy += " If each row is one coordinate, give its value with --value."
    return Refusal(f"{cause}, but a vector has {counted(job.n, 'coordinate')}", remedy)

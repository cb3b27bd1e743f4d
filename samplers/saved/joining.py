"""Several files as one table: of their tasks, or of their vectors laid end to end."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from .files import open_file, places_of
from .formats import read_table
from .messages import NoDraws, Refusal, counted, quoted
from .search import find_vectors
from .search.task_tables import is_task_table
from .search.wide import unfolded
from .table import NEW_BLOCK, NEW_FILE, Job, Table, TableWriter
from .tags import tagged
from .task_fields import goes_by_position


def joined_table(paths: Sequence[str], job: Job) -> Table:
    stack = None
    starts = []
    for path, place in zip(paths, places_of(paths), strict=True):
        own = replace(job, notes=[], files=ExitStack(), is_one_of_several=True)
        starts.append(stack.writer.height if stack else 0)
        try:
            with own.files:
                table = unfolded(tagged(read_table(open_file(path, own), own), own, place), own)
                stack = stack or _Stack(table, path, job, own)
                stack.add(table, path, own)
        except Refusal as refusal:
            if not (isinstance(refusal, NoDraws) and Path(path).name.startswith("part")):  # as Dask and Spark leave
                raise refusal.within(path) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise Refusal(f"{path}: cannot read it ({error.strerror})") from None
    if stack is None:
        raise NoDraws
    job.notes[:0] = [f"{counted(len(paths), 'file')}, the first as {stack.notes[0]}", *stack.notes[1:]]
    table, firsts = stack.table(), np.array(starts)
    table.tags["file"] = lambda start, stop: np.searchsorted(firsts, np.arange(start, stop), "right") - 1
    return table


class _Stack:
    def __init__(self, first: Table, path: str, job: Job, own: Job) -> None:
        self.first, self.first_path, self.notes = first, path, own.notes
        self.has_tasks = not first.holds_values and is_task_table(first, job)
        self.width = first.grid.width if self.has_tasks else 1
        self.roles = [role for role in first.tags if role != "nesting"]
        self.roles += ["nesting"] if self.has_tasks else ["chain", "list"]
        self.writer = TableWriter(job, self.width + len(self.roles))
        self.by_position = goes_by_position(job.options.value)
        self.faults: dict[int, Refusal] = {}
        self.names: Sequence[str] | None = None
        self.labels: Sequence[str] = ()
        self.present: set[str] = set()  # the roles of the tags that some file has

    def add(self, table: Table, path: str, job: Job) -> None:
        if not self.has_tasks:
            self._add_vectors(table, job)
            return
        places = list(self._places(table, path))
        self.present |= table.tags.keys()
        for start, stop in table.grid.spans():
            breaks = np.zeros(stop - start) if table.breaks is None else np.array(table.breaks(start, stop))
            if start == 0:
                breaks[0] = NEW_FILE
            tags = [breaks if role == "nesting" else table.tags[role](start, stop) for role in self.roles]
            self.writer.add(np.column_stack([table.grid.rows(start, stop)[:, places], *tags]), breaks)

    def _places(self, table: Table, path: str) -> Iterator[int]:
        """Yield where each of the first file's fields is in this one. One that is unfit is a fault if it is used."""
        header, wanted = list(table.header), list(self.first.header)
        if header != wanted:
            header, wanted = ([name.strip().casefold() for name in names] for names in (header, wanted))
        for column in range(self.first.grid.width):
            place = column
            if header and wanted and header != wanted and not self.by_position:
                place = header.index(wanted[column]) if wanted[column] in header else -1
            elif table.grid.width != self.first.grid.width:
                raise Refusal(f"it has {table.grid.width} columns, but {self.first_path} has {self.first.grid.width}")
            if place < 0 or (place in table.text_columns and column not in self.first.text_columns):
                name = quoted(self.first.field_name(column))
                fault = Refusal(
                    f"it has no numbers for {name}, as {self.first_path} has", "Name only files of one kind."
                )
                self.faults.setdefault(column, fault.within(path))
            elif place in table.faults:
                self.faults.setdefault(column, table.faults[place].within(path))
            yield max(place, 0)

    def _add_vectors(self, table: Table, job: Job) -> None:
        is_as_wide = self.names and len(table.numeric_columns()) == len(self.first.numeric_columns())
        found = find_vectors(table, replace(job, names=job.names or (is_as_wide and self.names) or ()))
        if found.are_sets and len(table.numeric_columns()) > 1:
            raise Refusal(f"it holds tasks, but {self.first_path} does not", "Name only files of one kind.")
        if self.names is None:
            self.names, self.labels = found.names, found.labels
        self.present |= found.tags.keys()
        first_list = self.writer.height  # Each file's lists are chains of their own, unlike those that a column names.
        for start, stop in found.spans():
            block = found.vectors(start, stop)
            lengths = np.full(len(block), found.n) if block.lengths is None else block.lengths
            draws, places = np.nonzero(np.arange(found.n) < lengths[:, None])
            tags = [found.tags[role](start, stop)[draws] if role in found.tags else 0 * draws for role in self.roles]
            tags[self.roles.index("list")] += first_list
            self.writer.add(np.column_stack([block.rows[draws, places], *tags]), NEW_BLOCK * (places == 0))

    def table(self) -> Table:
        whole = self.writer.table()
        tags = {role: whole.grid.column_at(self.width + place) for place, role in enumerate(self.roles)}
        tags = {role: tag for role, tag in tags.items() if role in self.present}
        grid = whole.grid.between_columns(0, self.width)
        if self.has_tasks:
            return replace(
                self.first, grid=grid, breaks=whole.breaks, tags=tags, faults=self.faults, labels=(), depth=0
            )
        return replace(whole, grid=grid, tags=tags, holds_values=True, header=self.names or (), labels=self.labels)

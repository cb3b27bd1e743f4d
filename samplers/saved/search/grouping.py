"""Which rows of a table of tasks may form a set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....regions.arrays import Array
from ..messages import quoted
from ..table import NEW_BLOCK, NEW_FILE, Column, Job, Table, array_grid, breaks_every
from ..task_fields import find_field, named_field, usual_fields

SAMPLE_TASKS = 20_000
SAY_WHICH_SET = "Name the field that the tasks of a set share with --group, or give their number with --n."
_LEAST_MEAN_LENGTH = 1.5  # below this, most sets would be single tasks


@dataclass(frozen=True)
class Grouping:
    """A set starts at a break of at least `level`, wherever `starts` says, and wherever a key or a tag changes."""

    table: Table
    how: str
    level: float
    keys: Sequence[Column] = ()
    starts: Column | None = None
    is_guess: bool = False

    def openings(self, start: int, stop: int) -> Array:
        """Return the rows, from `start` up to `stop`, at which a set starts."""
        opens = np.zeros(stop - start, bool) if self.starts is None else self.starts(start, stop) > 0
        if self.table.breaks is not None:
            opens |= self.table.breaks(start, stop) >= self.level
        for key in (*self.keys, *_level_tags(self.table)):
            values = key(max(start - 1, 0), stop)
            opens[start == 0 :] |= values[1:] != values[:-1]
        opens[0] |= start == 0
        return start + np.flatnonzero(opens)

    def first_openings(self) -> Array:
        return self.openings(0, min(self.table.grid.height, SAMPLE_TASKS))


def _level_tags(table: Table) -> list[Column]:
    return [tag for role, tag in table.tags.items() if role in ("level", "total")]


def groupings(table: Table, job: Job) -> Iterator[Grouping]:
    """Yield each way to group that gives several sets, and other sets than the ways before it.

    The finest come first. Parts of a uniform draw are uniform given their own sums, but joined draws are not.
    """
    seen: set[object] = set()
    for grouping in _candidates(table, job):
        starts = grouping.first_openings()
        key = (starts.tobytes(), grouping.table is table, table.grid.height > SAMPLE_TASKS and grouping.level)
        if key not in seen and 1 < len(starts) <= min(table.grid.height, SAMPLE_TASKS) / _LEAST_MEAN_LENGTH:
            # What is left once a finer grouping has failed is a guess, unless the size confirms it.
            yield replace(grouping, is_guess=grouping.is_guess or (bool(seen) and job.has_total))
            seen.add(key)


def _candidates(table: Table, job: Job) -> Iterator[Grouping]:
    group = job.options.group
    if group == "file" and find_field(group, table.fields) is None:
        yield Grouping(table, "the files", NEW_FILE)
        return
    if group is not None:
        yield from by_field(table, named_field(group, "--group", table.fields))
        return
    usual = usual_fields(tuple(table.header))
    breaks = np.zeros(1) if table.breaks is None else table.breaks(0, min(table.grid.height, SAMPLE_TASKS))
    levels = sorted({*breaks[1:][breaks[1:] > 0].tolist(), NEW_FILE})
    by_breaks = [
        Grouping(table, "the files" if k == NEW_FILE else "blank lines, headings or nesting", k) for k in levels
    ]
    set_id = usual.set_id
    plainest = by_breaks[0] if set_id is None else next(by_field(table, set_id))
    numbered = usual.task_id if table.header else 0
    if numbered is not None and (restarts := _restarts(table, numbered)):
        by_ids = Grouping(table, f"{quoted(table.field_name(numbered))} starting again", NEW_BLOCK, starts=restarts)
        if len(by_ids.first_openings()) <= len(plainest.first_openings()):
            yield plainest  # it is finer, or they agree and it is the one to report
        yield by_ids
        yield replace(by_ids, level=NEW_FILE)
    yield from () if set_id is None else by_field(table, set_id)
    yield from by_breaks
    if job.n and table.grid.height % job.n == 0:
        # With no total, only the size speaks for this, and then nothing else may speak against it.
        is_guess = job.has_total or bool((plainest.first_openings() % job.n).any())
        yield replace(in_runs(table, job.n), is_guess=is_guess)


def in_runs(table: Table, length: int) -> Grouping:
    return Grouping(table, f"taking {length} rows at a time", NEW_FILE, starts=breaks_every(length))


def by_field(table: Table, column: int) -> Iterator[Grouping]:
    table.check_columns([column])
    how = f"the field {quoted(table.field_name(column))}"
    for level in (NEW_BLOCK, NEW_FILE, np.inf):  # a table that is saved in parts may be cut within a set
        yield Grouping(table, how, level, [table.grid.column_at(column)])
    if (gathered := _gathered(table, column)) is not None:
        yield Grouping(gathered, f"{how}, wherever its rows stand", NEW_FILE, [gathered.grid.column_at(column)])


def _restarts(table: Table, column: int) -> Column | None:
    """Return where the tasks' ids begin again, if each set lists them in the same order."""
    ids = table.grid.column(column, 0, SAMPLE_TASKS)
    again = np.flatnonzero(ids == ids[0])
    if len(again) < 2:
        return None
    places = np.arange(len(ids)) - np.repeat(again, np.diff(again, append=len(ids)))
    longest = ids[places.argmax() - places.max() :][: places.max() + 1]
    if len(np.unique(longest)) < len(longest) or not np.array_equal(ids, longest[places]):
        return None
    return lambda start, stop: table.grid.column(column, start, stop) == ids[0]


def _gathered(table: Table, column: int) -> Table | None:
    """Return the table with each set's rows together, in memory, if any of them stand apart."""
    grid, keys = table.grid, [table.grid.column_at(column), *_level_tags(table)]

    def is_sorted(start: int, stop: int) -> bool:
        """Tell whether the ids fall only where a file or a level begins, and those are long."""
        ids, *tags = (np.diff(key(start, stop)) for key in keys)
        begins = np.any(
            [ids * 0, *tags, *([table.breaks(start + 1, stop) == NEW_FILE] if table.breaks else [])], axis=0
        )
        return bool(((ids >= 0) | begins).all() and _LEAST_MEAN_LENGTH * begins.sum() <= len(ids))

    if all(is_sorted(max(start - 1, 0), stop) for start, stop in grid.spans()):
        return None
    new_file = np.zeros(grid.height) if table.breaks is None else table.breaks(0, grid.height) == NEW_FILE
    cells = np.column_stack([new_file.cumsum(), *(key(0, grid.height) for key in keys)])
    _, first_seen, inverse = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    order = first_seen[inverse.ravel()].argsort(kind="stable")
    if np.array_equal(order, np.arange(grid.height)):
        return None

    def column_of(values: Array) -> Column:
        return lambda start, stop: values[start:stop]

    tags = {role: column_of(tag(0, grid.height)[order]) for role, tag in table.tags.items()}
    gathered = array_grid(grid.rows(0, grid.height)[order])
    return replace(table, grid=gathered, breaks=column_of(NEW_FILE * new_file), tags=tags)

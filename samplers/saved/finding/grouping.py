"""Which rows of a table of tasks form a set."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, quoted
from ..sums import misses_total
from ..table import NEW_BLOCK, NEW_FILE, Job, Table, array_grid
from ..task_fields import find_field, usual_fields
from .values import known_fields

_SAMPLE_IDS = 20_000
_LEAST_MEAN_LENGTH = 1.5  # below this, most sets would be single tasks


@dataclass(frozen=True)
class Grouping:
    """A set starts at a break of at least `level`, and wherever `starts` says."""

    table: Table
    how: str
    level: int
    starts: Callable[[int, int], Array] | None = None

    def openings(self, start: int, stop: int) -> Array:
        """Return the rows, from `start` up to `stop`, at which a set starts."""
        opens = np.zeros(stop - start, bool) if self.starts is None else self.starts(start, stop)
        if self.table.breaks is not None:
            opens |= self.table.breaks.column(0, start, stop) >= self.level
        opens[0] |= start == 0
        return start + np.flatnonzero(opens)


def choose_grouping(table: Table, job: Job, measure: Callable[[Table], tuple[Array, Array]]) -> Grouping:
    """Return the grouping that gives the most sets of the right size and sum; of equals, the earliest.

    `measure` returns the values of a table's first tasks, and how far rounding may have moved each.
    """
    best, best_share = Grouping(table, "the files", NEW_FILE), -1.0
    for grouping, is_guess in _candidates(table, job):
        if is_guess and best_share > 0:
            break
        values, slack = measure(grouping.table)
        starts = grouping.openings(0, len(values))
        if len(starts) < 2 or len(values) < _LEAST_MEAN_LENGTH * len(starts):
            continue
        whole = slice(None if len(values) == table.grid.height else -1)  # a sample may cut its last set short
        share = float(_are_right(values, slack, starts, job)[whole].mean())
        share = share if share > 0.5 else 0.0
        if share > best_share and (share or not is_guess):
            best, best_share = grouping, share
        if share == 1:
            break
    return best


def _are_right(values: Array, slack: Array, starts: Array, job: Job) -> Array:
    lengths = np.diff(starts, append=len(values))
    with np.errstate(all="ignore"):
        misses = misses_total(np.add.reduceat(values, starts), np.add.reduceat(slack, starts), job.total)
    return np.asarray(~misses & ((lengths == job.n) | (job.n == 0)))


def _candidates(table: Table, job: Job) -> Iterator[tuple[Grouping, bool]]:
    """Yield the ways to group, and whether each is a guess that must prove itself.

    The finest come first. Parts of a uniform draw are uniform given their own sums, but joined draws are not.
    """
    group = job.options.group
    if group is not None:
        column = find_field(group, list(table.header) or [""] * table.grid.width)
        if column is None and group != "file":
            raise Refusal(f"--group names {quoted(group)}, which is not one field", known_fields(table))
        yield from ((grouping, False) for grouping in _by_field(table, column))
        return
    usual = usual_fields(tuple(table.header))
    has_blocks = table.breaks is not None and (table.breaks.column(0, 0, _SAMPLE_IDS) == NEW_BLOCK).any()
    by_breaks = Grouping(table, "blank lines, headings or nesting" if has_blocks else "the files", NEW_BLOCK)
    plainest = next(_by_field(table, usual.set_id), by_breaks)
    numbered = usual.task_id if table.header else 0
    if numbered is not None and (restarts := _restarts(table, numbered)):
        by_ids = Grouping(table, f"{quoted(table.field_name(numbered))} starting again", NEW_BLOCK, restarts)
        stop = min(table.grid.height, _SAMPLE_IDS)
        if len(by_ids.openings(0, stop)) <= len(plainest.openings(0, stop)):
            yield plainest, False  # it is finer, or they agree and it is the one to report
        yield by_ids, False
        yield replace(by_ids, level=NEW_FILE), False
    yield from ((grouping, False) for grouping in _by_field(table, usual.set_id))
    yield by_breaks, False
    yield Grouping(table, "the files", NEW_FILE), False
    if job.n and table.grid.height % job.n == 0:
        how = f"taking {job.n} rows at a time"
        yield Grouping(table, how, NEW_FILE, lambda start, stop: np.arange(start, stop) % job.n == 0), True


def _by_field(table: Table, column: int | None) -> Iterator[Grouping]:
    if column is None:
        return
    table.check_columns([column])
    how = f"the field {quoted(table.field_name(column))}"
    yield Grouping(table, how, NEW_BLOCK, _changes(table, column))
    yield Grouping(table, how, NEW_FILE, _changes(table, column))
    if (gathered := _gathered(table, column)) is not None:
        yield Grouping(gathered, f"{how}, wherever its rows stand", NEW_FILE, _changes(gathered, column))


def _changes(table: Table, column: int) -> Callable[[int, int], Array]:
    def starts(start: int, stop: int) -> Array:
        keys = table.grid.column(column, max(start - 1, 0), stop)
        changed = keys[1:] != keys[:-1]
        return changed if start else np.append(True, changed)

    return starts


def _restarts(table: Table, column: int) -> Callable[[int, int], Array] | None:
    """Return where the tasks' ids begin again, if each set lists them in the same order."""
    ids = table.grid.column(column, 0, _SAMPLE_IDS)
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
    grid = table.grid
    blocks = (grid.column(column, max(start - 1, 0), stop) for start, stop in grid.spans())
    if all((np.diff(keys) >= 0).all() for keys in blocks):
        return None
    keys = np.concatenate([grid.column(column, *span) for span in grid.spans()])
    breaks = np.zeros(grid.height) if table.breaks is None else table.breaks.column(0, 0, grid.height)
    new_file = breaks * (breaks == NEW_FILE)
    _, first_seen, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.lexsort((first_seen[inverse], new_file.cumsum()))
    if np.array_equal(order, np.arange(grid.height)):
        return None
    return replace(table, grid=array_grid(grid.rows(0, grid.height)[order]), breaks=array_grid(new_file[:, None]))

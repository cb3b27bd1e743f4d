"""What every format is read into: a grid of numbers, wherever it is stored, and the text around it."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike

from ...regions.arguments import MAX_COORDINATES
from ...regions.arrays import Array
from ...regions.errors import suggestion
from .messages import Refusal, listed, quoted
from .options import ReadOptions

_SPOOL_BYTES = 1 << 22
_NARROW_ROW_BYTES = 1 << 12
_BLOCK_CELLS = 1 << 17

_MOST_WORDS = 2 * MAX_COORDINATES  # that are remembered of a column

# What may stand between a row and the one before it. Each further level of nesting that ends there adds one.
NEW_BLOCK = 1  # a blank line, a heading, or the start of another list
NEW_FILE = 100

FieldPath: TypeAlias = tuple[str | int, ...]
"""The keys and positions that lead to a field within a record."""

Column: TypeAlias = Callable[[int, int], Array]
"""Returns the entries from a start up to a stop."""


class Vocabulary(dict[str, float]):
    """Gives a number that stands for a text cell, and remembers the first texts."""

    def __missing__(self, text: str) -> float:
        code = float(hash(f"'{normalize('NFC', text.strip())}") % (1 << 53))
        if len(self) < _MOST_WORDS:
            self[text] = code
        return code


def scratch_file(files: ExitStack) -> IO[bytes]:
    """Return a file that moves to disk when it grows, with no name there to leave behind."""
    return files.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))


@dataclass
class Job:
    """One reading: what is expected, what was found, and the files to close afterwards."""

    names: Sequence[str]
    """Empty when the draws are to show how many coordinates they have."""
    total: float
    """NaN when it is not known."""
    options: ReadOptions
    largest_sum: float = 0.0
    """The most that a vector may sum to, where the region has a range of totals or none."""
    total_is_default: bool = False
    is_one_of_several: bool = False
    finite_only: bool = True
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)
    files: ExitStack = field(default_factory=ExitStack)
    words: dict[object, Vocabulary] = field(default_factory=lambda: defaultdict(Vocabulary))
    """For each column of text."""
    chain_doubts: list[str] = field(default_factory=list)
    """Why the chains may have been told apart wrongly. That matters only if the draws are judged as chains."""

    @property
    def has_total(self) -> bool:
        return not math.isnan(self.total) or self.options.total_value is not None

    def texts(self) -> dict[float, str]:
        """Return the text that each code stands for."""
        return {code: text.strip() for words in self.words.values() for text, code in words.items()}

    @property
    def n(self) -> int:
        return len(self.names)

    def description(self) -> str:
        return f"Read as {'; '.join(dict.fromkeys(self.notes))}."

    def scratch_file(self) -> IO[bytes]:
        return scratch_file(self.files)

    def choose(self, sizes: Mapping[str, int], kind: str, chosen: str | None) -> str:
        """Return the sheet, key or member that holds the draws, given how many numbers each has."""
        if chosen is None:
            # Seeds and bounds are often saved beside the draws, and are far smaller.
            least = max(4 * self.n, max(sizes.values(), default=0) / 10 * (not self.n))
            large = [name for name, size in sizes.items() if size > least]
            candidates = large or [name for name, size in sizes.items() if size]
            if not candidates:
                raise Refusal(f"no {kind} holds numbers")
            if len(candidates) > 1:
                raise Refusal(
                    f"more than one {kind} could hold the draws: {listed(candidates)}",
                    "Choose one with --sheet.",
                )
            chosen = candidates[0]
        elif chosen not in sizes:
            raise Refusal(f"there is no {kind} {quoted(chosen)}", offer(chosen, list(sizes)))
        self.notes.append(f"{kind} {quoted(chosen)}")
        return chosen


def offer(word: str, known: Sequence[str]) -> str:
    """Suggest a name from the file, whose names may be long or unprintable."""
    names = [quoted(name, 40)[1:-1] for name in known[:1000] if name]
    return suggestion(word[:100], names) if names else ""


def spans(height: int, width: int) -> Iterator[tuple[int, int]]:
    """Yield the start and stop of each of the blocks of rows in which to pass over a matrix."""
    step = max(1, _BLOCK_CELLS // width)
    return ((start, min(start + step, height)) for start in range(0, height, step))


@dataclass(frozen=True)
class Grid:
    """A matrix that is read a block at a time."""

    height: int
    width: int
    block: Callable[[range, range], Array]
    """Return these rows and columns as float64."""

    def rows(self, start: int, stop: int) -> Array:
        return self.block(range(start, min(stop, self.height)), range(self.width))

    def column(self, column: int, start: int, stop: int) -> Array:
        return self.block(range(start, min(stop, self.height)), range(column, column + 1))[:, 0]

    def column_at(self, column: int) -> Column:
        return lambda start, stop: self.column(column, start, stop)

    def spans(self) -> Iterator[tuple[int, int]]:
        return spans(self.height, self.width)

    def transposed(self) -> "Grid":
        return Grid(self.width, self.height, lambda rows, columns: self.block(columns, rows).T)

    def between_columns(self, start: int, stop: int) -> "Grid":
        def block(rows: range, columns: range) -> Array:
            return self.block(rows, range(start + columns.start, start + columns.stop))

        return Grid(self.height, stop - start, block)


def widened(values: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(values, dtype=np.float64)


def array_grid(values: Array) -> Grid:
    def block(rows: range, columns: range) -> Array:
        return widened(values[rows.start : rows.stop, columns.start : columns.stop])

    return Grid(values.shape[0], values.shape[1], block)


def file_grid(stream: IO[bytes], offset: int, dtype: np.dtype[Any], height: int, width: int) -> Grid:
    """Read a row-major matrix by seeking: the pages of a memory map would stay resident."""
    lock = threading.Lock()

    def items(first: int, count: int) -> Array:
        with lock:
            stream.seek(offset + first * dtype.itemsize)
            data = stream.read(count * dtype.itemsize)
        if len(data) < count * dtype.itemsize:
            raise Refusal("the file became shorter while it was being read", "Wait until it is written.")
        return np.frombuffer(data, dtype)

    def block(rows: range, columns: range) -> Array:
        if len(columns) == width or width * dtype.itemsize <= _NARROW_ROW_BYTES:
            whole = items(rows.start * width, len(rows) * width).reshape(len(rows), width)
            return widened(whole[:, columns.start : columns.stop])
        parts = [items(row * width + columns.start, len(columns)) for row in rows]
        return widened(np.array(parts).reshape(len(rows), len(columns)))

    return Grid(height, width, block)


@dataclass
class Table:
    """Cells as they stand in the file, before it is known which are coordinates."""

    grid: Grid
    header: Sequence[str] = ()
    labels: Sequence[str] = ()
    """The names of the rows, where they are no column of the grid."""
    titles: Sequence[str] = ()
    text_columns: dict[int, str] = field(default_factory=dict)
    """An example from each column that holds no numbers; "" for a blank one. The grid has its codes."""
    faults: dict[int, Refusal] = field(default_factory=dict)
    """Each column's first bad cell, earliest first. It matters only if the column is used."""
    breaks: Column | None = None
    """What stands before each row: 0, NEW_BLOCK or more. None if nothing stands between any two rows."""
    depth: int = 0
    """The middle axis of an array that had three. Its blocks of so many rows are sets, chains or draws."""
    holds_values: bool = False
    """Whether the format has found the vectors already, and laid them end to end in the first column."""
    tags: dict[str, Column] = field(default_factory=dict)
    """What each row says of its draw's place in an experiment: its "level", "total", "nesting" or "file"."""
    tag_columns: Collection[int] = ()
    """Those that the tags come from, and any other that is known to be no part of a draw."""
    doubt: str = ""
    """If the format had to guess, what settles it."""
    all_fields: Sequence[str] = ()
    """The fields of every kind of record in a tree, also of the kinds that are no rows of this table."""
    paths: Mapping[str, FieldPath] = field(default_factory=dict)
    """Where each field stood in its record, if that was within a list or a mapping."""

    @property
    def fields(self) -> list[str]:
        """The header, with "" for each column if there is none."""
        return list(self.header) or [""] * self.grid.width

    def nested(self) -> "Table":
        """Return the table with its breaks marked as the ends of nested lists, which may be chains."""
        return self if self.breaks is None else replace(self, tags=self.tags | {"nesting": self.breaks})

    def first_rows(self, most: int = 200) -> Array:
        return self.grid.rows(0, max(1, min(most, (1 << 20) // self.grid.width)))

    def tag(self, role: str, count: int) -> Array | None:
        return self.tags[role](0, count) if role in self.tags else None

    def field_name(self, column: int) -> str:
        return (self.header[column] if self.header else "") or f"c{column + 1}"

    def check_columns(self, columns: Container[int]) -> None:
        """Refuse the first bad cell in any of these columns."""
        for column, fault in self.faults.items():
            if column in columns:
                raise fault

    def check_numeric(self, columns: Iterable[int]) -> None:
        for column in columns:
            if column in self.text_columns:
                name = quoted(self.header[column]) if self.header else column + 1
                example = self.text_columns[column]
                content = f"holds {quoted(example)}, not numbers" if example else "is empty"
                raise Refusal(f"column {name} {content}")

    def numeric_columns(self) -> Sequence[int]:
        """Return those that may hold a part of a draw."""
        columns, others = range(self.grid.width), {*self.text_columns, *self.tag_columns}
        return [column for column in columns if column not in others] if others else columns


class TableWriter:
    """Gathers rows in scratch files, so that memory does not grow with them."""

    def __init__(self, job: Job, width: int) -> None:
        self.height = 0
        self.width = width
        self._cells = job.scratch_file()
        self._breaks = job.scratch_file()
        self._has_breaks = False

    def add(self, rows: Array, breaks: ArrayLike) -> None:
        marks = np.asarray(breaks, np.int8)
        self._has_breaks = self._has_breaks or bool(marks[0 if self.height else 1 :].any())
        self._cells.write(rows.tobytes())
        self._breaks.write(marks.tobytes())
        self.height += len(rows)

    def table(self) -> Table:
        breaks = file_grid(self._breaks, 0, np.dtype(np.int8), self.height, 1).column_at(0)
        return Table(
            file_grid(self._cells, 0, np.dtype(np.float64), self.height, self.width),
            breaks=breaks if self._has_breaks else None,
        )


def breaks_every(length: int) -> Column:
    return lambda start, stop: NEW_BLOCK * (np.arange(start, stop) % length == 0)


def is_whole(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and (values == np.round(values)).all())


def most_labels(n: int) -> int:
    """Return the most rows that a table with one coordinate a row is taken to have."""
    return (n or MAX_COORDINATES) + 64

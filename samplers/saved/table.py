"""What every format is read into: a grid of numbers, wherever it is stored, and the text around it."""

import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO, Any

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

# What may stand between a row and the one before it.
NEW_BLOCK = 1  # a blank line, a heading, or the start of another list
NEW_FILE = 2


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
    finite_only: bool = True
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)
    files: ExitStack = field(default_factory=ExitStack)

    @property
    def n(self) -> int:
        return len(self.names)

    def description(self) -> str:
        return f"Read as {'; '.join(dict.fromkeys(self.notes))}."

    def scratch_file(self) -> IO[bytes]:
        """Return a file that moves to disk when it grows, with no name there to leave behind."""
        return self.files.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))

    def choose(self, sizes: Mapping[str, int], kind: str, chosen: str | None) -> str:
        """Return the sheet, key or member that holds the draws, given how many numbers each has."""
        if chosen is None:
            # Seeds and bounds are often saved beside the draws, and are far smaller.
            large = [name for name, size in sizes.items() if size > (4 * self.n or max(sizes.values()) / 10)]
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

    def spans(self) -> Iterator[tuple[int, int]]:
        """Yield the start and stop of each of the blocks of rows in which to pass over it."""
        step = max(1, _BLOCK_CELLS // self.width)
        return ((start, min(start + step, self.height)) for start in range(0, self.height, step))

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
    """The names of the rows, when they are few enough to be the coordinates."""
    titles: Sequence[str] = ()
    text_columns: dict[int, str] = field(default_factory=dict)
    """An example from each column that holds no numbers; "" for a blank one. The grid has its `text_code`s."""
    faults: dict[int, Refusal] = field(default_factory=dict)
    """Each column's first bad cell, earliest first. It matters only if the column is used."""
    breaks: Grid | None = None
    """One column: NEW_BLOCK, NEW_FILE or 0 for each row. None if nothing stands between any two rows."""
    holds_values: bool = False
    """Whether the format has found the vectors already, and laid them end to end in one column."""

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
        columns = range(self.grid.width)
        return [k for k in columns if k not in self.text_columns] if self.text_columns else columns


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
        breaks = file_grid(self._breaks, 0, np.dtype(np.int8), self.height, 1) if self._has_breaks else None
        return Table(file_grid(self._cells, 0, np.dtype(np.float64), self.height, self.width), breaks=breaks)


def breaks_every(length: int, height: int) -> Grid:
    """Return the breaks of a table whose sets all have this length."""
    return Grid(height, 1, lambda rows, _: NEW_BLOCK * (np.c_[rows.start : rows.stop] % length == 0))


def text_code(text: str) -> float:
    """Return a number that stands for a text cell, so that rows can be grouped by it."""
    return float(hash(text.strip()) % (1 << 53))


def most_labels(n: int) -> int:
    """Return the most rows that a table with one coordinate a row is taken to have."""
    return (n or MAX_COORDINATES) + 64

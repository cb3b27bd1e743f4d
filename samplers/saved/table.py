"""What every format is read into: a grid of numbers, wherever it is stored, and the text around it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import numpy as np

from ...regions.arrays import Array
from ...regions.errors import suggestion
from .messages import Refusal, listed, quoted
from .options import ReadOptions

_SPOOL_BYTES = 1 << 22
_NARROW_ROW_BYTES = 1 << 12


@dataclass
class Job:
    """One reading: what is expected, what was found, and the files to close afterwards."""

    names: Sequence[str]
    total: float
    """NaN when it is not known."""
    options: ReadOptions
    finite_only: bool = True
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)
    files: ExitStack = field(default_factory=ExitStack)

    @property
    def n(self) -> int:
        return len(self.names)

    def scratch_file(self) -> IO[bytes]:
        """Return a file that moves to disk when it grows, with no name there to leave behind."""
        return self.files.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))

    def choose(self, sizes: Mapping[str, int], kind: str, chosen: str | None) -> str:
        """Return the sheet, key or member that holds the draws, given how many numbers each has."""
        if chosen is None:
            # Seeds and bounds are often saved beside the draws, and are far smaller.
            large = [name for name, size in sizes.items() if size > 4 * self.n]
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
    """An example from each column that holds no numbers; "" for a blank one."""
    faults: dict[int, Refusal] = field(default_factory=dict)
    """Each column's first bad cell, earliest first. It matters only if the column is used."""

    def numeric_columns(self) -> Sequence[int]:
        columns = range(self.grid.width)
        return [k for k in columns if k not in self.text_columns] if self.text_columns else columns


def most_labels(n: int) -> int:
    """Return the most rows that a table with one coordinate a row is taken to have."""
    return n + 64

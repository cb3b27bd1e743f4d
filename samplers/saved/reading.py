"""The three ways in: a file, an array and a program's output."""

import errno
import io
import math
import os
import shutil
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ...regions.arrays import Array
from ...regions.errors import InputError
from .containers import read_table
from .draws import SavedDraws
from .layout import arrange
from .messages import Refusal, counted
from .names import default_names
from .numpy_arrays import array_table
from .options import ReadOptions
from .table import Job, Table

_DETECT = ReadOptions()
_PLAIN_BYTES = b"0123456789+-.eE, \t\r\n"


def read_draws(
    source: str | os.PathLike[str], names: Sequence[str], total: float, options: ReadOptions = _DETECT
) -> SavedDraws:
    """Read draws of the coordinates `names` from a file, or from standard input if `source` is "-".

    `total` is only evidence between readings: draws that sum to something else are still returned.
    Raises InputError for anything that is damaged or ambiguous.
    """
    job = Job(list(names), float(total), options)
    if source == "-":
        name = "standard input"
        return _finish(name, name, job, lambda: read_table(_copied(_standard_input(), job), job))
    path = Path(source)
    return _finish(path.name, str(path), job, lambda: read_table(_opened(path, job), job))


def draws_from_array(data: object, names: Sequence[str], total: float, options: ReadOptions = _DETECT) -> SavedDraws:
    """Take draws from an array, nested lists or a data frame, as `read_draws` does from a file."""
    job = Job(list(names), float(total), options)
    return _finish("draws", "draws", job, lambda: array_table(data, job))


def parse_output(data: bytes, n: int, count: int) -> Array:
    """Return the `count` vectors of `n` numbers that a program printed. NaN and infinities are kept."""
    if data.strip() and not data.translate(None, _PLAIN_BYTES):
        with suppress(ValueError):
            lines = data.decode().splitlines()
            values: Array = np.loadtxt(lines, delimiter="," if b"," in data else None, ndmin=2)
            if values.shape == (count, n):
                return values
    job = Job(default_names(n), math.nan, _DETECT, finite_only=False)
    try:
        with job.files, _refusing():
            return _expected_rows(read_table(io.BytesIO(data), job), job, count)
    except Refusal as refusal:
        raise InputError(f"unreadable output: {refusal.cause}.") from None


def _expected_rows(table: Table, job: Job, count: int) -> Array:
    height, width = table.grid.height, len(table.numeric_columns())
    if height == count and width >= job.n:
        job.options = replace(job.options, orientation="rows", index=None if width > job.n else False)
    elif height == job.n and width == count:
        job.options = replace(job.options, orientation="columns", index=False)
    else:
        raise next(iter(table.faults.values()), None) or Refusal(
            f"it holds {counted(height, 'row')} of {counted(width, 'number')}, "
            f"but {counted(count, 'vector')} of {job.n} were asked for"
        )
    return arrange(table, job).rows(0, count)


def _finish(name: str, place: str, job: Job, read: Callable[[], Table]) -> SavedDraws:
    try:
        with job.files, _refusing():
            layout = arrange(read(), job)
            return SavedDraws(name, layout, f"Read as {'; '.join(job.notes)}.", job.files)
    except Refusal as refusal:
        raise InputError(f"{place}: {refusal}") from None


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Free space for temporary files, or set TMPDIR." if error.errno == errno.ENOSPC else ""
        raise Refusal(f"cannot read it ({error.strerror or error})", remedy) from None
    except RecursionError:
        raise Refusal("it is nested too deeply to be draws") from None
    except MemoryError:
        raise Refusal("it is too large to read in this form", "Save one vector a line, or use .npy.") from None


def _standard_input() -> IO[bytes]:
    if sys.stdin is None or sys.stdin.isatty():
        raise Refusal("nothing is piped in", "Pipe the draws in, or give a file name.")
    return sys.stdin.buffer


def _opened(path: Path, job: Job) -> IO[bytes]:
    if "\0" in str(path) or not path.exists():
        raise Refusal("there is no such file")
    if path.is_dir():
        raise Refusal("it is a folder", "Name a file in it.")
    stream = job.files.enter_context(path.open("rb"))
    return stream if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) else _copied(stream, job)


def _copied(pipe: IO[bytes], job: Job) -> IO[bytes]:
    """Copy a pipe to where it can be read twice."""
    start = pipe.read(1 << 16)
    copy = job.scratch_file()
    copy.write(start)
    # Endless zeros, as from a device, would fill the disk before they were refused.
    if start.strip(b"\0"):
        shutil.copyfileobj(pipe, copy)
    return copy

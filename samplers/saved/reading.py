"""The ways in: files, data in memory, a program's output and a function's results."""

import errno
import io
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...regions.arrays import Array
from ...regions.errors import InputError
from ..vectors import Vectors
from .bounds import with_bound_arrays
from .draws import SavedDraws
from .files import list_files, open_file, read_files
from .finding import Found, find_vectors, is_task_table, refuse_tasks, unfolded
from .formats import read_table
from .messages import Refusal, counted, too_deep
from .names import default_names
from .nested.memory import memory_table, results_table
from .options import ReadOptions, asks_for_records
from .table import Job, Table

_DETECT = ReadOptions()
_PLAIN_BYTES = b"0123456789+-.eE, \t\r\n"


def read_draws(
    source: str | os.PathLike[str], names: Sequence[str], total: float, options: ReadOptions = _DETECT
) -> SavedDraws:
    """Read draws from a file, in whatever format it has.

    Parameters
    ----------
    source : str or path
        The file, a folder of files, or "-" for standard input.
    names : sequence of str
        The coordinates. If it is empty, the draws show how many there are.
    total : float
        What a vector should sum to, or NaN. It is only evidence between readings: draws that sum to something
        else are still returned.
    options : ReadOptions, optional
        Settles what detection cannot.

    Returns
    -------
    SavedDraws

    Raises
    ------
    InputError
        For anything that is damaged or ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "draws.csv")
    ...     _ = path.write_text("acid;water\\n0,25;0,75\\n0,5;0,5\\n0,1;0,9\\n")
    ...     with read_draws(path, ["water", "acid"], 1) as draws:
    ...         draws.rows(0, 1).tolist()
    [[0.75, 0.25]]
    """
    draws = open_draws(os.fspath(source), Job(list(names), float(total), options))
    _ = draws.digest  # while the files are open, so that it is there after they are closed
    return draws


def draws_from_array(data: object, names: Sequence[str], total: float, options: ReadOptions = _DETECT) -> SavedDraws:
    """Take draws from data in memory.

    Parameters
    ----------
    data : array_like, DataFrame or nested records
        Vectors, or sets of tasks.
    names, total, options
        As for `read_draws`.

    Returns
    -------
    SavedDraws

    Examples
    --------
    >>> sets = [[{"wcet": 1, "period": 4}, {"wcet": 6, "period": 8}], [{"wcet": 1, "period": 2}] * 2]
    >>> draws_from_array(sets, [], 1).rows(0, 2).tolist()
    [[0.25, 0.75], [0.5, 0.5]]
    """
    job = Job(list(names), float(total), options)
    return _finish("draws", "draws", job, lambda: memory_table(data, job))


def paths_in(source: object) -> list[str]:
    """Return the paths that a source names: none if it is data."""
    parts: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    return [os.fspath(part) for part in parts] if all(isinstance(part, str | os.PathLike) for part in parts) else []


def open_draws(source: Any, job: Job) -> SavedDraws:
    """Open data in memory, a file, a folder, or a list of files and folders."""
    paths = paths_in(source)
    if not paths:
        return _finish("draws", "draws", job, lambda: memory_table(source, job))
    place = "standard input" if paths[0] == "-" else str(Path(paths[0]))
    name = Path(place).name or place
    if len(paths) > 1:
        name, place = f"{name} and {len(paths) - 1:,} more", "the files"
    elif not os.path.isdir(paths[0]):  # noqa: PTH112
        return _finish(name, place, job, lambda: read_table(open_file(paths[0], job), job))
    return _finish(name, place, job, lambda: read_files(list_files(paths, job), job))


def _finish(name: str, place: str, job: Job, read: Callable[[], Table]) -> SavedDraws:
    try:
        with job.files, _refusing():
            found = with_bound_arrays(find_vectors(read(), job), job.options)
            if found.are_sets and found.count == 1:
                raise Refusal(
                    f"it holds one set of {counted(found.n, 'task')}, and one set is too few to judge",
                    "Give hundreds: a folder, several files, or one table with a set column or blank lines between "
                    "the sets. If it is many sets, name the field that tells them apart with --group.",
                )
            return SavedDraws(name, found, _description(job), job.files)
    except Refusal as refusal:
        raise InputError(f"{place}: {refusal}") from None


def _description(job: Job) -> str:
    return f"Read as {'; '.join(dict.fromkeys(job.notes))}."


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Free space for temporary files, or set TMPDIR." if error.errno == errno.ENOSPC else ""
        raise Refusal(f"cannot read it ({error.strerror or error})", remedy) from None
    except RecursionError:
        raise too_deep() from None
    except MemoryError:
        raise Refusal("it is too large to read in this form", "Save one vector a line, or use .npy.") from None


def parse_output(data: bytes, n: int, count: int) -> Array:
    """Return the vectors that a program printed. NaN and infinities are kept.

    Parameters
    ----------
    data : bytes
        The output, in any format that a file may have.
    n, count : int
        The length and the number of the vectors that were asked for.

    Returns
    -------
    ndarray of shape (count, n)

    Examples
    --------
    >>> parse_output(b"[1] 0.25 0.75", 2, 1).tolist()
    [[0.25, 0.75]]
    """
    return vectors_from_output(data, n, count).rows


def vectors_from_output(
    data: bytes, n: int, count: int, options: ReadOptions = _DETECT, notes: list[str] | None = None
) -> Vectors:
    """Return the `count` vectors or task sets that a program printed. They may have any length if `n` is 0.

    A sentence on how they were read is added to `notes`, unless they are plain rows of numbers.
    """
    if data.strip() and not data.translate(None, _PLAIN_BYTES) and not asks_for_records(options):
        with suppress(ValueError):
            values = np.loadtxt(data.decode().splitlines(), delimiter="," if b"," in data else None, ndmin=2)
            if values.shape == (count, n):
                return Vectors(values)
    job = Job(default_names(n), math.nan, options, finite_only=False)
    try:
        with job.files, _refusing():
            table = unfolded(read_table(io.BytesIO(data), job), job)
            if not is_task_table(table, job):
                _orient_output(table, job, count)
            found = find_vectors(table, job)
            if found.count != count:
                raise Refusal(f"it holds {counted(found.count, 'set')}, but {count:,} were asked for", _GROUP)
            return _all_of(found, job, notes)
    except Refusal as refusal:
        raise InputError(f"unreadable output: {refusal.for_code()}") from None


_GROUP = "Print a blank line between sets, or name the field that tells them apart with --group."


def _orient_output(table: Table, job: Job, count: int) -> None:
    height, width = table.grid.height, len(table.numeric_columns())
    if height == count and width >= job.n:
        job.options = replace(job.options, orientation="rows", index=None if width > job.n else False)
    elif height == (job.n or height) and width == count:
        job.options = replace(job.options, orientation="columns", index=False)
    else:
        refuse_tasks(table, job, table.numeric_columns())
        raise next(iter(table.faults.values()), None) or Refusal(
            f"it holds {counted(height, 'row')} of {counted(width, 'number')}, "
            f"but {counted(count, 'vector')} of {job.n or 'any length'} were asked for",
            "If each row is a task, give its value with --value." if height == count * job.n else "",
        )


def vectors_from_results(
    results: Sequence[object], names: Sequence[str], options: ReadOptions = _DETECT, notes: list[str] | None = None
) -> Vectors:
    """Return the vectors in what a function returned from several calls, each one set or a batch.

    They may have any length if `names` is empty. A sentence on how they were read is added to `notes`.
    """
    job = Job(list(names), math.nan, options, finite_only=False)
    try:
        with job.files, _refusing():
            texts = [result for result in results if isinstance(result, str) and any(map(str.isdigit, result))]
            if len(texts) == len(results):  # what a program would have printed
                table = read_table(io.BytesIO("\n\n".join(texts).encode(errors="replace")), job)
            else:
                table = results_table(results, job)
            if not is_task_table(table, job):
                width = len(table.numeric_columns())
                if width != job.n:
                    refuse_tasks(table, job, table.numeric_columns())
                job.options = replace(options, orientation="rows", index=None if width > job.n else False)
            return _all_of(find_vectors(table, job), job, notes)
    except Refusal as refusal:
        raise InputError(f"unreadable result: {refusal.for_code()}") from None


def vectors_from_result(
    result: object, names: Sequence[str], options: ReadOptions = _DETECT, notes: list[str] | None = None
) -> Vectors:
    """Return the vectors in what a function returned from one call."""
    return vectors_from_results([result], names, options, notes)


def _all_of(found: Found, job: Job, notes: list[str] | None) -> Vectors:
    if job.n and found.n != job.n:
        raise Refusal(f"the set has {counted(found.n, 'task')}, but a vector has {counted(job.n, 'coordinate')}")
    vectors = found.vectors(0, found.count)
    if notes is not None:
        notes.append(_description(job))
    lengths = np.full(found.count, found.n) if vectors.lengths is None and not job.n else vectors.lengths
    return replace(vectors, rows=np.array(vectors.rows, order="C"), lengths=lengths)

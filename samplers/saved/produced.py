"""The ways in for what users' code has just produced: a program's output, and a function's results."""

import io
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from ...regions.errors import InputError
from ..vectors import Vectors
from .formats import read_table
from .found import Found
from .messages import Refusal, counted, refusing
from .names import default_names
from .nested.memory import results_table
from .options import ReadOptions, asks_for_records
from .search import find_vectors
from .search.task_tables import LIKE_TASKS, is_task_table, looks_like_tasks
from .search.values import unknown_value
from .search.wide import unfolded
from .table import Job, Table

_DETECT = ReadOptions()
_PLAIN_BYTES = b"0123456789+-.eE, \t\r\n"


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
        with job.files, refusing():
            table = unfolded(read_table(io.BytesIO(data), job), job)
            if not table.holds_values and not is_task_table(table, job):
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
    elif table.depth * width == job.n and height == count * table.depth:
        return  # a matrix a draw
    elif height == (job.n or height) and width == count:
        job.options = replace(job.options, orientation="columns", index=False)
    else:
        _refuse_tasks(table, job)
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
        with job.files, refusing():
            texts = [result for result in results if isinstance(result, str) and any(map(str.isdigit, result))]
            if len(texts) == len(results):  # what a program would have printed
                table = read_table(io.BytesIO("\n\n".join(texts).encode(errors="replace")), job)
            else:
                table = results_table(results, job)
            if not table.holds_values and not is_task_table(table, job):
                width = len(table.numeric_columns())
                if width != job.n:
                    _refuse_tasks(table, job)
                job.options = replace(options, orientation="rows", index=None if width > job.n else False)
            return _all_of(find_vectors(table, job), job, notes)
    except Refusal as refusal:
        raise InputError(f"unreadable result: {refusal.for_code()}") from None


def _refuse_tasks(table: Table, job: Job) -> None:
    if table.grid.height and looks_like_tasks(table, job, table.numeric_columns()):
        raise unknown_value(table, job, LIKE_TASKS)


def _all_of(found: Found, job: Job, notes: list[str] | None) -> Vectors:
    if job.n and found.n != job.n:
        raise Refusal(f"the set has {counted(found.n, 'task')}, but a vector has {counted(job.n, 'coordinate')}")
    vectors = found.with_tasks(0, found.count)
    if notes is not None:
        notes.append(job.description())
    lengths = np.full(found.count, found.n) if vectors.lengths is None and not job.n else vectors.lengths
    return replace(vectors, rows=np.array(vectors.rows, order="C"), lengths=lengths)

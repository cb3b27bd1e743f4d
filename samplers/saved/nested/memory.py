"""Data that is in memory already: the user's own, or what a function returned."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..messages import Refusal, listed, quoted
from ..options import TEXT_OPTIONS, forbid
from ..table import Job, Table
from ..task_fields import goes_by_position
from .arrays import array_table, check_unmasked, is_frame
from .labelled_arrays import has_labels, with_labels_kept
from .objects import plain
from .trees import stream_table, tree_table


def memory_table(data: Any, job: Job) -> Table:
    forbid(job.options, "an array", *TEXT_OPTIONS)
    data = with_labels_kept(data)
    if is_frame(data):
        forbid(job.options, "a data frame", "sheet")
        job.notes.append(f"a data frame with the columns {listed([str(name) for name in data.columns])}")
        return tree_table(data, job)
    values = _as_array(data)
    if values is None:
        job.notes.append("nested records")
        return tree_table(plain(data, job.options.value), job)
    forbid(job.options, "an array", "sheet")
    job.notes.append(f"an array of {'records' if values.dtype.names else values.dtype.name}, shape {values.shape}")
    return array_table(values, job)


def _as_array(data: Any) -> Any:
    """Return the data as one array, or None if it is records or lists of differing length."""
    if isinstance(data, Mapping):
        return None
    if data is None or hasattr(data, "__array__"):
        check_unmasked(data)
        return np.asarray(data)
    if not isinstance(data, list | tuple):
        return None
    first = data
    while isinstance(first, list | tuple) and first and not hasattr(first, "_fields"):
        first = first[0]
    if has_labels(first) or hasattr(first, "iloc") or hasattr(first, "_fields"):
        return None
    for part in data:
        check_unmasked(part)
    with suppress(ValueError, TypeError):
        values = np.asarray(data)
        if values.dtype.kind in "fiucb":
            return values
    return None


def results_table(results: Sequence[Any], job: Job) -> Table:
    job.notes.append("returned values")
    trees = [plain(_as_records(result, job), job.options.value) for result in results]
    for result, tree in zip(results, trees, strict=True):
        if tree is None or isinstance(tree, str | float | int) or not len(tree):
            raise Refusal(f"{quoted(repr(result))} is neither a vector nor a set of tasks")
    return stream_table(enumerate(trees, 1), job, "result")


def _as_records(result: Any, job: Job) -> Any:
    """Turn ``return wcets, periods`` into a record for each task, where fields go by position."""
    if not goes_by_position(job.options.value) or type(result) is not tuple:
        return result
    fields = [part for part in result if isinstance(part, list | np.ndarray)]
    with suppress(ValueError, TypeError):
        values = np.array(fields, np.float64)
        if values.ndim > 1 and job.n in (0, values.shape[-1]):
            return np.moveaxis(values, 0, -1)
    return result

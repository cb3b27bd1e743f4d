"""NumPy arrays and data frames."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....regions.arrays import Array
from ..chains import with_outer_index
from ..messages import NoDraws, Refusal, quoted
from ..table import Grid, Job, Table, array_grid, breaks_every, most_labels, widened
from ..tags import label_column, label_text
from ..task_fields import task_evidence

_REAL_KINDS = "fiu"
_OTHER_KINDS = {"O": "Python objects", "c": "complex numbers", "b": "booleans", "U": "text", "S": "text"}


def check_real(dtype: np.dtype[Any]) -> None:
    """Refuse anything but real numbers. Records may have text and booleans beside them."""
    parts = [dtype[name] for name in dtype.names] if dtype.names else [dtype]
    for part in parts:
        if part.kind not in _REAL_KINDS and not (dtype.names and part.kind in "USb" and part.itemsize):
            raise Refusal(
                f"the array holds {_OTHER_KINDS.get(part.kind, quoted(str(part)))}, not real numbers",
                "Make it an array of floats; pickles are never loaded.",
            )


def shaped_table(shape: tuple[int, ...], dtype: np.dtype[Any], grid: Callable[[int, int], Grid], job: Job) -> Table:
    """Return an array's table, given its grid for a height and a width. Fields count as a last axis."""
    check_real(dtype)
    axes = (*shape, len(dtype.names)) if dtype.names else shape
    if len(axes) not in (1, 2, 3) or min(axes) < 0:
        raise Refusal(f"the array has shape {shape}", "Reshape it to (draws, coordinates), with any chains first.")
    if 0 in axes:
        raise Refusal(f"the array has shape {shape}, so there are no draws in it")
    text_columns = _record_texts(dtype, job)
    table = Table(grid(math.prod(axes[:-1]), axes[-1]), dtype.names or (), text_columns=text_columns)
    return replace(table, breaks=breaks_every(axes[1]), depth=axes[1]).nested() if len(axes) == 3 else table


def _text_columns(header: Sequence[str], dtypes: Any, job: Job) -> dict[int, str]:
    labels = label_column(header, job)
    are_text = [dtype.kind not in _REAL_KINDS or column == labels for column, dtype in enumerate(dtypes)]
    return {column: f"values of type {dtype}" for column, dtype in enumerate(dtypes) if are_text[column]}


def _record_texts(dtype: np.dtype[Any], job: Job) -> dict[int, str]:
    return _text_columns(dtype.names or (), [dtype[name] for name in dtype.names or ()], job)


def column_cells(values: Any, column: int, is_text: bool, job: Job) -> Array:
    """Return a column of an array or a frame as doubles, or as the codes of its text."""
    if not is_text:
        return values.to_numpy(np.float64, na_value=np.nan) if hasattr(values, "iloc") else widened(values)
    words = job.words[column]
    return np.array([words[label_text(value)] for value in values.tolist()])


def record_cells(records: Array, job: Job) -> Array:
    texts, names = _record_texts(records.dtype, job), records.dtype.names or ()
    return np.column_stack([column_cells(records[name], k, k in texts, job) for k, name in enumerate(names)])


def check_unmasked(values: object) -> None:
    if isinstance(values, np.ma.MaskedArray) and np.ma.flatten_mask(values.mask).any():
        raise Refusal("some of the values are masked", "Pass complete draws in a plain array.")


def array_table(data: Any, job: Job) -> Table:
    check_unmasked(data)
    values = np.asarray(data)

    def grid(height: int, width: int) -> Grid:
        return array_grid(record_cells(values.ravel(), job) if values.dtype.names else values.reshape(height, width))

    return shaped_table(values.shape, values.dtype, grid, job)


def is_frame(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("columns", "iloc", "dtypes"))


def is_whole_table(node: Any) -> bool:
    """Tell an array, or a data frame with no lists in its cells."""
    if is_frame(node):
        return not any(isinstance(cell, list | dict | np.ndarray) for cell in node.iloc[:1].to_numpy(object).ravel())
    return isinstance(node, np.ndarray)


def frame_records(frame: Any) -> list[dict[str, Any]]:
    if "chain" in frame.index.names:
        frame = frame.reset_index("chain", allow_duplicates=True)
    return [dict(zip(map(str, frame.columns), row, strict=True)) for row in frame.to_numpy(object).tolist()]


def frame_table(frame: Any, job: Job) -> Table:
    if frame.index.nlevels > 1 and frame.index.names[0] is None:
        return with_outer_index(frame_table(frame.reset_index(allow_duplicates=True), job), job)
    if frame.index.nlevels > 1 or _is_grouped_by_index(frame, job):
        frame = frame.reset_index(allow_duplicates=True)
    height, width = frame.shape
    if not height or not width:
        raise NoDraws
    header = [str(name) for name in frame.columns]
    text_columns = _text_columns(header, frame.dtypes, job)
    if len(text_columns) == width:
        raise Refusal(f"the columns hold {text_columns[0]}, not real numbers", "Convert them to floats.")

    def block(rows: range, columns: range) -> Array:
        part = frame.iloc[rows.start : rows.stop, columns.start : columns.stop]
        if text_columns.keys().isdisjoint(columns):
            return np.asarray(part.to_numpy(np.float64, na_value=np.nan))
        return np.column_stack(
            [column_cells(part.iloc[:, k], column, column in text_columns, job) for k, column in enumerate(columns)]
        )

    labels = [str(label) for label in frame.index] if height <= most_labels(job.n) else []
    return Table(Grid(height, width, block), header, labels, text_columns=text_columns)


def _is_grouped_by_index(frame: Any, job: Job) -> bool:
    """Tell whether the index may tell task sets apart, as it does after `set_index` or `concat`."""
    header = tuple(map(str, frame.columns))
    is_named = frame.index.name is not None and frame.index.name in ("chain", job.options.by, job.options.total_value)
    return is_named or (not frame.index.is_unique and task_evidence(header, job.options.value) > 0)

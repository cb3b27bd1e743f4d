"""NumPy arrays and data frames."""

import math
from typing import Any

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, quoted
from ..table import Grid, Job, Table, array_grid, breaks_every, most_labels, text_code, widened
from ..task_fields import task_evidence

TEXT_OPTIONS = ("delimiter", "decimal", "encoding", "header", "skip_rows")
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


def matrix_shape(shape: tuple[int, ...], dtype: np.dtype[Any], job: Job) -> tuple[int, int]:
    """Return the rows and columns of an array's table. Fields count as a last axis."""
    axes = (*shape, len(dtype.names)) if dtype.names else shape
    holds_sets = len(axes) == 3 and (dtype.names or job.options.value)
    if (len(axes) not in (1, 2) and not holds_sets) or min(axes) < 0:
        raise Refusal(
            f"the array has shape {shape}",
            "Reshape it to (draws, coordinates). If it is (sets, tasks, fields), pass --value, such as c1/c2.",
        )
    if 0 in axes:
        raise Refusal(f"the array has shape {shape}, so there are no draws in it")
    return math.prod(axes[:-1]), axes[-1]


def text_fields(dtype: np.dtype[Any]) -> dict[int, str]:
    return _text_columns([dtype[name] for name in dtype.names or ()])


def _text_columns(dtypes: Any) -> dict[int, str]:
    return {k: f"values of type {dtype}" for k, dtype in enumerate(dtypes) if dtype.kind not in _REAL_KINDS}


def _codes(values: Any) -> list[float]:
    return [text_code(str(value)) for value in values]


def record_cells(records: Array) -> Array:
    fields = [records[name] for name in records.dtype.names or ()]
    return np.column_stack([widened(field) if field.dtype.kind in _REAL_KINDS else _codes(field) for field in fields])


def check_unmasked(values: object) -> None:
    if isinstance(values, np.ma.MaskedArray) and np.ma.flatten_mask(values.mask).any():
        raise Refusal("some of the values are masked", "Pass complete draws in a plain array.")


def array_table(data: Any, job: Job) -> Table:
    check_unmasked(data)
    values = np.asarray(data)
    check_real(values.dtype)
    height, width = matrix_shape(values.shape, values.dtype, job)
    cells = record_cells(values.ravel()) if values.dtype.names else values.reshape(height, width)
    table = Table(array_grid(cells), values.dtype.names or (), text_columns=text_fields(values.dtype))
    if values.ndim == (2 if values.dtype.names else 3):
        table.breaks = breaks_every(values.shape[1], height)
    return table


def is_frame(data: object) -> bool:
    return all(hasattr(data, attribute) for attribute in ("columns", "iloc", "dtypes"))


def frame_table(frame: Any, job: Job) -> Table:
    if frame.index.nlevels > 1 or _is_grouped_by_index(frame, job):
        frame = frame.reset_index(allow_duplicates=True)
    height, width = matrix_shape(frame.shape, np.dtype(float), job)
    text_columns = _text_columns(frame.dtypes)
    if len(text_columns) == width:
        raise Refusal(f"the columns hold {text_columns[0]}, not real numbers", "Convert them to floats.")

    def block(rows: range, columns: range) -> Array:
        values = np.empty((len(rows), len(columns)))
        numeric = [column for column in columns if column not in text_columns]
        part = frame.iloc[rows.start : rows.stop, numeric].to_numpy(np.float64, na_value=np.nan)
        values[:, [column - columns.start for column in numeric]] = part
        for column in text_columns.keys() & columns:
            values[:, column - columns.start] = _codes(frame.iloc[rows.start : rows.stop, column].tolist())
        return values

    labels = [str(label) for label in frame.index] if height <= most_labels(job.n) else []
    return Table(Grid(height, width, block), [str(name) for name in frame.columns], labels, text_columns=text_columns)


def _is_grouped_by_index(frame: Any, job: Job) -> bool:
    """Tell whether the index may tell task sets apart, as it does after `set_index` or `concat`."""
    header = tuple(map(str, frame.columns))
    return not frame.index.is_unique and task_evidence(header, job.options.value) > 0

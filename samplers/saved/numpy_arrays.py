"""Arrays in memory and in .npy files. Nothing here unpickles."""

import io
import math
import warnings
from typing import IO, Any

import numpy as np

from ...regions.arrays import Array
from .messages import Refusal, listed, quoted
from .options import forbid
from .table import Grid, Job, Table, array_grid, file_grid, most_labels, widened

_TEXT_OPTIONS = ("delimiter", "decimal", "encoding", "header", "skip_rows")


def _check_real(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "fiu":
        kinds = {"O": "Python objects", "c": "complex numbers", "b": "booleans", "U": "text", "S": "text"}
        raise Refusal(
            f"the array holds {kinds.get(dtype.kind, quoted(str(dtype)))}, not real numbers",
            "Make it an array of floats; pickles are never loaded.",
        )


def _as_matrix(shape: tuple[int, ...]) -> tuple[int, int]:
    if len(shape) not in (1, 2) or min(shape) < 0:
        raise Refusal(f"the array has shape {shape}", "Reshape it to (draws, coordinates).")
    if 0 in shape:
        raise Refusal(f"the array has shape {shape}, so there are no draws in it")
    return (1, shape[0]) if len(shape) == 1 else (shape[0], shape[1])


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the shape, whether it is in Fortran order, and the type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = np.lib.format.read_magic(stream)
            read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            return read(stream)
    except Exception:  # The header is a Python literal, and its parser fails in many ways.
        raise Refusal("the .npy header is damaged", "Save the array again.") from None


def read_npy(stream: IO[bytes], job: Job) -> Table:
    forbid(job.options, "a NumPy file", *_TEXT_OPTIONS)
    shape, fortran, dtype = read_npy_header(stream)
    for part in [dtype[name] for name in dtype.names] if dtype.names else [dtype]:
        _check_real(part)
    height, width = _as_matrix(shape)
    offset = stream.tell()
    surplus = stream.seek(0, io.SEEK_END) - offset - math.prod(shape) * dtype.itemsize
    if surplus < 0:
        raise Refusal(f"the array of shape {shape} lacks its last {-surplus:,} bytes", "Save it again.")
    if surplus:
        raise Refusal(f"{surplus:,} bytes follow the array of shape {shape}", "Save all of the draws as one array.")
    job.notes.insert(0, f"a NumPy array of {'records' if dtype.names else dtype.name}, shape {shape}")
    if dtype.names and len(shape) == 1:
        return _record_table(stream, offset, dtype, width, job)
    _check_real(dtype)
    if fortran:
        return Table(file_grid(stream, offset, dtype, width, height).transposed())
    return Table(file_grid(stream, offset, dtype, height, width))


def _record_table(stream: IO[bytes], offset: int, dtype: np.dtype[Any], count: int, job: Job) -> Table:
    names = list(dtype.names or ())
    spool = job.scratch_file()
    stream.seek(offset)
    while data := stream.read(max(1, (1 << 20) // dtype.itemsize) * dtype.itemsize):
        spool.write(_fields(np.frombuffer(data, dtype)).tobytes())
    job.notes.append(f"fields {listed(names)}")
    return Table(file_grid(spool, 0, np.dtype(np.float64), count, len(names)), names)


def _fields(records: Array) -> Array:
    return np.column_stack([widened(records[name]) for name in records.dtype.names or ()])


def array_table(data: object, job: Job) -> Table:
    forbid(job.options, "an array", *_TEXT_OPTIONS, "sheet")
    if all(hasattr(data, attribute) for attribute in ("columns", "iloc", "dtypes")):
        return _frame_table(data, job)
    parts = data if isinstance(data, list | tuple) else [data]
    if any(isinstance(part, np.ma.MaskedArray) and np.ma.flatten_mask(part.mask).any() for part in parts):
        raise Refusal("some of the values are masked", "Pass complete draws in a plain array.")
    try:
        values = np.asarray(data)
    except (ValueError, TypeError):
        raise Refusal("the rows are not all lists of numbers of one length") from None
    names = list(values.dtype.names or ()) if values.ndim == 1 else []
    for dtype in [values.dtype[name] for name in names] or [values.dtype]:
        _check_real(dtype)
    values = _fields(values) if names else values
    job.notes.append(f"an array of {values.dtype.name}, shape {values.shape}")
    return Table(array_grid(values.reshape(_as_matrix(values.shape))), names)


def _frame_table(frame: Any, job: Job) -> Table:
    height, width = _as_matrix(frame.shape)
    header = [str(name) for name in frame.columns]
    text_columns = {
        column: f"values of type {dtype}" for column, dtype in enumerate(frame.dtypes) if dtype.kind not in "fiu"
    }
    if len(text_columns) == width:
        raise Refusal(f"the columns hold {text_columns[0]}, not real numbers", "Convert them to floats.")

    def block(rows: range, columns: range) -> Array:
        values = np.full((len(rows), len(columns)), np.nan)
        numeric = [column for column in columns if column not in text_columns]
        part = frame.iloc[rows.start : rows.stop, numeric].to_numpy(np.float64, na_value=np.nan)
        values[:, [column - columns.start for column in numeric]] = part
        return values

    labels = [str(label) for label in frame.index] if height <= most_labels(job.n) else []
    job.notes.append(f"a data frame with the columns {listed(header)}")
    return Table(Grid(height, width, block), header, labels, text_columns=text_columns)

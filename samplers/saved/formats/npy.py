"""NumPy's .npy files. Nothing here unpickles."""

import io
import math
import warnings
from typing import IO, Any

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, listed
from ..nested.arrays import TEXT_OPTIONS, array_table, check_real, matrix_shape, record_cells, text_fields
from ..options import forbid
from ..table import Job, Table, file_grid


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the shape, whether it is in Fortran order, and the type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = np.lib.format.read_magic(stream)
            read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            shape, fortran, dtype = read(stream)
        # Version 3 is version 2 in UTF-8 instead of Latin-1, and NumPy has no public reader for it.
        if major == 3 and dtype.names:
            dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    except Exception:  # The header is a Python literal, and its parser fails in many ways.
        raise Refusal("the .npy header is damaged", "Save the array again.") from None
    return shape, fortran, dtype


def load_npy(stream: IO[bytes]) -> Array:
    """Return a whole array in memory."""
    shape, fortran, dtype = read_npy_header(stream)
    check_real(dtype)
    return np.frombuffer(stream.read(), dtype).reshape(shape, order="F" if fortran else "C")


def read_npy(stream: IO[bytes], job: Job) -> Table:
    forbid(job.options, "a NumPy file", *TEXT_OPTIONS)
    forbid(job.options, "a single array", "sheet")
    shape, fortran, dtype = read_npy_header(stream)
    check_real(dtype)
    offset = stream.tell()
    surplus = stream.seek(0, io.SEEK_END) - offset - math.prod(shape) * dtype.itemsize
    if surplus < 0:
        raise Refusal(f"the array of shape {shape} lacks its last {-surplus:,} bytes", "Save it again.")
    if surplus:
        raise Refusal(f"{surplus:,} bytes follow the array of shape {shape}", "Save all of the draws as one array.")
    job.notes.insert(0, f"a NumPy array of {'records' if dtype.names else dtype.name}, shape {shape}")
    if dtype.names:
        job.notes.append(f"fields {listed(dtype.names)}")
    height, width = matrix_shape(shape, dtype, job)
    if len(shape) > (1 if dtype.names else 2):
        stream.seek(0)
        return array_table(load_npy(stream), job)
    if dtype.names:
        return _record_table(stream, offset, dtype, height, job)
    if fortran:
        return Table(file_grid(stream, offset, dtype, width, height).transposed())
    return Table(file_grid(stream, offset, dtype, height, width))


def _record_table(stream: IO[bytes], offset: int, dtype: np.dtype[Any], count: int, job: Job) -> Table:
    names = list(dtype.names or ())
    spool = job.scratch_file()
    stream.seek(offset)
    while data := stream.read(max(1, (1 << 20) // dtype.itemsize) * dtype.itemsize):
        spool.write(record_cells(np.frombuffer(data, dtype)).tobytes())
    return Table(file_grid(spool, 0, np.dtype(np.float64), count, len(names)), names, text_columns=text_fields(dtype))

"""NumPy's .npy and .npz files. Nothing here unpickles."""

import io
import math
import shutil
from typing import IO, Any

import numpy as np

from ..chains import names_chains
from ..messages import Refusal, listed
from ..nested.arrays import check_real, record_cells, shaped_table
from ..nested.objects import plain
from ..nested.trees import tree_table
from ..table import Grid, Job, Table, array_grid, file_grid
from ..task_fields import task_evidence
from .packed import opened_archive


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Return the shape, whether it is in Fortran order, and the type."""
    try:
        major, _ = np.lib.format.read_magic(stream)
        read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read(stream)
        # Version 3 is version 2 in UTF-8 instead of Latin-1, and NumPy has no public reader for it.
        if major == 3 and dtype.names:
            dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    except Exception:  # The header is a Python literal, and its parser fails in many ways.
        raise Refusal("the .npy header is damaged", "Save the array again.") from None
    return shape, fortran, dtype


def load_npy(stream: IO[bytes]) -> np.ndarray[Any, Any]:
    """Return a whole array in memory."""
    shape, fortran, dtype = read_npy_header(stream)
    if dtype.kind != "U":  # text may name the levels
        check_real(dtype)
    return np.frombuffer(stream.read(), dtype).reshape(shape, order="F" if fortran else "C")


def read_npy(stream: IO[bytes], job: Job) -> Table:
    shape, fortran, dtype = read_npy_header(stream)
    check_real(dtype)
    offset = stream.tell()
    surplus = stream.seek(0, io.SEEK_END) - offset - math.prod(shape) * dtype.itemsize
    if surplus < 0:
        raise Refusal(f"the array of shape {shape} lacks its last {-surplus:,} bytes", "Save it again.")
    if surplus:
        raise Refusal(f"{surplus:,} bytes follow the array of shape {shape}", "Save all of the draws as one array.")
    job.notes.append(f"{f'fields {listed(dtype.names)}' if dtype.names else dtype.name}, shape {shape}")

    def grid(height: int, width: int) -> Grid:
        stream.seek(0)
        if fortran and len(shape) > (1 if dtype.names else 2):
            values = load_npy(stream)
            return array_grid(record_cells(values.ravel(), job) if dtype.names else values.reshape(height, width))
        if not dtype.names:
            return (
                file_grid(stream, offset, dtype, width, height).transposed()
                if fortran
                else file_grid(stream, offset, dtype, height, width)
            )
        spool = job.scratch_file()
        stream.seek(offset)
        while data := stream.read(max(1, (1 << 20) // dtype.itemsize) * dtype.itemsize):
            spool.write(record_cells(np.frombuffer(data, dtype), job).tobytes())
        return file_grid(spool, 0, np.dtype(np.float64), height, width)

    return shaped_table(shape, dtype, grid, job)


def read_npz(stream: IO[bytes], job: Job) -> Table:
    with opened_archive(stream) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist()}
        options = job.options
        if (
            options.by
            or options.total_value
            or any(map(names_chains, members))
            or (not options.sheet and task_evidence(tuple(members), options.value) > 1)
        ):
            return tree_table(
                plain({name: load_npy(archive.open(member)) for name, member in members.items()}, None), job
            )
        sizes = {name: math.prod(read_npy_header(archive.open(member))[0]) for name, member in members.items()}
        copy = job.scratch_file()
        with archive.open(members[job.choose(sizes, "member", options.sheet)]) as member:
            shutil.copyfileobj(member, copy)
    copy.seek(0)
    return read_npy(copy, job)

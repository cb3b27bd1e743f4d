"""The zip archives that are formats of their own: workbooks and NumPy's .npz."""

import math
import shutil
import zipfile
from dataclasses import replace
from typing import IO

from ..nested.objects import plain
from ..nested.trees import tree_table
from ..table import Job, Table
from ..task_fields import task_evidence
from .npy import load_npy, read_npy, read_npy_header
from .packed import opened_archive
from .workbook import read_workbook


def read_zipped(stream: IO[bytes], job: Job) -> Table:
    with opened_archive(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return _read_npz(archive, job)
    return read_workbook(stream, job)


def _read_npz(archive: zipfile.ZipFile, job: Job) -> Table:
    members = {name.removesuffix(".npy"): name for name in archive.namelist()}
    if job.options.sheet is None and task_evidence(tuple(members), job.options.value) > 1:
        job.notes.append("NumPy arrays")
        arrays = {name: load_npy(archive.open(member)) for name, member in members.items()}
        return tree_table(plain(arrays, None), job)
    sizes = {name: math.prod(read_npy_header(archive.open(member))[0]) for name, member in members.items()}
    copy = job.scratch_file()
    with archive.open(members[job.choose(sizes, "member", job.options.sheet)]) as member:
        shutil.copyfileobj(member, copy)
    copy.seek(0)
    job.options = replace(job.options, sheet=None)
    return read_npy(copy, job)

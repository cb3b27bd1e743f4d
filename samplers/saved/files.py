"""Opening files, pipes and folders, and reading several files as one table."""

import os
import re
import shutil
import stat
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ..progress import open_watched
from .finding import find_vectors
from .finding.suspicion import is_task_table
from .finding.wide import unfolded
from .formats import read_table
from .messages import Refusal, counted, listed, quoted
from .table import NEW_BLOCK, NEW_FILE, Job, Table, TableWriter
from .task_fields import goes_by_position

MOST_FILES = 200_000
_NOT_DATA = re.compile(r"(?i)readme|licen[cs]e|makefile|thumbs\.db|desktop\.ini|.*\.(?:md|py|sh|png|pdf|svg|html)$")
_DIGITS = re.compile(r"(\d+)")


def open_file(source: str, job: Job) -> IO[bytes]:
    """Return a stream that can be read twice. "-" is standard input."""
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise Refusal("nothing is piped in", "Pipe the draws in, or give a file name.")
        return _copied(sys.stdin.buffer, job)
    path = Path(source)
    if "\0" in source or not path.exists():
        raise Refusal("there is no such file")
    if path.is_dir():
        raise Refusal("it is a folder", "Name a file in it.")
    stream = job.files.enter_context(open_watched(path))
    return stream if stat.S_ISREG(os.fstat(stream.fileno()).st_mode) else _copied(stream, job)


def _copied(pipe: IO[bytes], job: Job) -> IO[bytes]:
    start = pipe.read(1 << 16)
    copy = job.scratch_file()
    copy.write(start)
    # Endless zeros, as from a device, would fill the disk before they were refused.
    if start.strip(b"\0"):
        shutil.copyfileobj(pipe, copy)
    return copy


def _natural(path: str) -> list[str | int]:
    """Return a key that puts set-2 before set-10."""
    return [int(part) if k % 2 else part.casefold() for k, part in enumerate(_DIGITS.split(path))]


def list_files(sources: Sequence[str], job: Job) -> list[str]:
    """Return the files that are named, and those in the folders that are, in natural order."""
    paths = []
    for source in sources:
        paths += _in_folder(source, job) if os.path.isdir(source) else [source]  # noqa: PTH112
        if len(paths) > MOST_FILES:
            raise _too_many()
    [(commonest, times)] = Counter(map(os.path.normpath, paths)).most_common(1)
    if times > 1:
        raise Refusal(f"{quoted(commonest)} is given {times} times", "Name each file once.")
    return sorted(sorted(paths), key=_natural)


def _too_many() -> Refusal:
    return Refusal(f"there are over {MOST_FILES:,} files", "Name fewer, or join them into one table.")


def _in_folder(folder: str, job: Job) -> list[str]:
    """Return the files with the commonest suffix, from subfolders too. Links to folders are not followed."""

    def refuse(error: OSError) -> None:
        raise Refusal(f"cannot read {quoted(str(error.filename))} ({error.strerror})")

    paths: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        paths += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
        if len(paths) > MOST_FILES:
            raise _too_many()
    data = [path for path in paths if not _NOT_DATA.match(path.name) and path.is_file()]
    suffixes = Counter(map(_suffix, data)).most_common(2)
    if not suffixes:
        raise Refusal("the folder has no files of draws in it")
    if len(suffixes) > 1 and suffixes[0][1] == suffixes[1][1]:
        raise Refusal(
            f"the folder has as many {quoted(suffixes[0][0])} files as {quoted(suffixes[1][0])} files",
            "Name the files to read, as in FOLDER/*.csv.",
        )
    kept = {path for path in data if _suffix(path) == suffixes[0][0]}
    if others := sorted(path.name for path in paths if path not in kept):
        job.notes.append(f"{counted(len(others), 'other file')} passed over ({listed(others, 3)})")
    return list(map(str, kept))


def _suffix(path: Path) -> str:
    # The end of set-u0.75 is no suffix.
    return path.suffix.lower() if path.suffix[1:2].isalpha() else ""


def read_files(paths: Sequence[str], job: Job) -> Table:
    """Return one table of the tasks in all the files, or of their vectors laid end to end."""
    stack = None
    for path in paths:
        own = replace(job, notes=[], files=ExitStack())
        try:
            with own.files:
                table = unfolded(read_table(open_file(path, own), own), own)
                stack = stack or _Stack(table, path, job)
                stack.add(table, path, own)
        except Refusal as refusal:
            raise refusal.within(path) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise Refusal(f"{path}: cannot read it ({error.strerror})") from None
        if path is paths[0]:
            job.notes[:0] = [f"{counted(len(paths), 'file')}, the first as {own.notes[0]}", *own.notes[1:]]
    assert stack is not None
    return stack.table()


class _Stack:
    def __init__(self, first: Table, path: str, job: Job) -> None:
        self.first, self.first_path = first, path
        self.has_tasks = is_task_table(first, job) and not first.holds_values
        self.writer = TableWriter(job, first.grid.width if self.has_tasks else 1)
        self.by_position = goes_by_position(job.options.value)
        self.faults: dict[int, Refusal] = {}
        self.names: Sequence[str] | None = None

    def add(self, table: Table, path: str, job: Job) -> None:
        if not self.has_tasks:
            self._add_vectors(table, job)
            return
        places = list(self._places(table, path))
        for start, stop in table.grid.spans():
            rows = table.grid.rows(start, stop)[:, places]
            breaks = np.zeros(len(rows)) if table.breaks is None else table.breaks.column(0, start, stop)
            if start == 0:
                breaks[0] = NEW_FILE
            self.writer.add(rows, breaks)

    def _places(self, table: Table, path: str) -> Iterator[int]:
        """Yield where each of the first file's fields is in this one. One that is unfit is a fault if it is used."""
        header, wanted = list(table.header), list(self.first.header)
        if header != wanted:
            header, wanted = ([name.strip().casefold() for name in names] for names in (header, wanted))
        for column in range(self.first.grid.width):
            place = column
            if header and wanted and header != wanted and not self.by_position:
                place = header.index(wanted[column]) if wanted[column] in header else -1
            elif table.grid.width != self.first.grid.width:
                raise Refusal(f"it has {table.grid.width} columns, but {self.first_path} has {self.first.grid.width}")
            if place < 0 or (place in table.text_columns and column not in self.first.text_columns):
                name = quoted(self.first.field_name(column))
                fault = Refusal(
                    f"it has no numbers for {name}, as {self.first_path} has", "Name only files of one kind."
                )
                self.faults.setdefault(column, fault.within(path))
            elif place in table.faults:
                self.faults.setdefault(column, table.faults[place].within(path))
            yield max(place, 0)

    def _add_vectors(self, table: Table, job: Job) -> None:
        found = find_vectors(table, replace(job, names=job.names or self.names or ()))
        if found.are_sets and not (table.holds_values or len(table.numeric_columns()) == 1):
            raise Refusal(f"it holds tasks, but {self.first_path} does not", "Name only files of one kind.")
        if self.names is None:
            self.names = found.names
        for _, block in found.blocks():
            places = np.broadcast_to(np.arange(found.n), block.rows.shape)
            present = places < (found.n if block.lengths is None else block.lengths[:, None])
            self.writer.add(block.rows[present], NEW_BLOCK * (places[present] == 0))

    def table(self) -> Table:
        table = self.writer.table()
        if not self.has_tasks:
            return replace(table, holds_values=True, labels=self.names or ())
        return replace(table, header=self.first.header, text_columns=self.first.text_columns, faults=self.faults)

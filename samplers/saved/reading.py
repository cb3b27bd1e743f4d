"""The ways in: files, folders and data in memory."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...regions.errors import InputError
from .draws import SavedDraws, check_finite
from .files import is_pattern, list_files, open_file, places_of, usual_pattern
from .formats import read_table
from .found import Found
from .gate import Sample
from .joining import joined_table
from .messages import Refusal, counted, quoted, refusing
from .nested.memory import memory_table
from .options import ReadOptions
from .search import find_vectors
from .table import Job, Table
from .tags import shown_labels, tagged, ways_to_take_the_total

_DETECT = ReadOptions()
_TRIED_FILES = 16


def read_draws(
    source: str | os.PathLike[str], names: Sequence[str], total: float, options: ReadOptions = _DETECT
) -> SavedDraws:
    """Read draws from a file, in whatever format it has.

    Parameters
    ----------
    source : str or path
        The file, a folder of files, a pattern with ``*``, or "-" for standard input.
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
    return _from_memory(data, Job(list(names), float(total), options))


def paths_in(source: object) -> list[str]:
    """Return the paths that a source names: none if it is data."""
    parts: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    return [os.fspath(part) for part in parts] if all(isinstance(part, str | os.PathLike) for part in parts) else []


def open_draws(source: Any, job: Job) -> SavedDraws:
    """Open data in memory, a file, a folder, a pattern, or a list of those."""
    sources = paths_in(source)
    if not sources:
        return _from_memory(source, job)
    place = "standard input" if sources[0] == "-" else str(Path(sources[0]))
    name = Path(place).name or place
    if len(sources) > 1:
        name, place = f"{name} and {len(sources) - 1:,} more", "the files"
    elif not os.path.isdir(sources[0]) and not is_pattern(sources[0]):  # noqa: PTH112
        return _finish(
            name, place, job, lambda: tagged(read_table(open_file(sources[0], job), job), job, *places_of(sources))
        )
    paths: list[str] = []

    def read() -> Table:
        paths.extend(list_files(sources, job))
        if total_value := _total_that_fits(paths, job):
            job.options = replace(job.options, total_value=total_value)
            job.notes.append(f"totals {quoted(total_value)}, which the sums fit")
        return joined_table(paths, job)

    try:
        return _finish(name, place, job, read, paths)
    except InputError as refusal:
        raise InputError(f"{refusal}{_without_side_files(paths, job)}") from None


def _total_that_fits(paths: Sequence[str], job: Job) -> str | None:
    """Where the names have several numbers, as m4/U2.5 has, return the one --total-value that the sums fit."""
    if job.options.total_value is None:
        return None
    some = [*paths[: -1 : len(paths) // _TRIED_FILES + 1], paths[-1]]  # with both ends, they part where all do
    fitting = []
    for total_value in ways_to_take_the_total(job.options.total_value, places_of(some)[0]):
        trial = replace(job, notes=[], files=ExitStack(), options=replace(job.options, total_value=total_value))
        with suppress(InputError), _finish("", "", trial, partial(joined_table, some, trial)) as draws:
            totals = draws.tag("total")
            assert totals
            places = np.linspace(0, draws.count - 1, _TRIED_FILES).astype(int).tolist()
            rows = np.nan_to_num([draws.rows(place, place + 1)[0] for place in places])
            due = np.concatenate([totals(place, place + 1) for place in places])
            fitting += [total_value] * Sample.of_rows(rows, replace(job, names=()), due).fits
    return fitting[0] if len(fitting) == 1 else None


def _without_side_files(paths: Sequence[str], job: Job) -> str:
    """Return the advice to leave out files with unusual names, if the others can be read without them."""
    with suppress(InputError, ValueError):
        if paths and (pattern := usual_pattern(paths)):
            trial = replace(job, notes=[], files=ExitStack())
            kept = list_files([pattern], trial)
            if len(kept) < len(paths):
                _finish("", "", trial, lambda: joined_table(kept, trial)).close()
                return f" The files {pattern!r} can be read without the rest: give that pattern, in quotes."
    return ""


def _from_memory(data: object, job: Job) -> SavedDraws:
    return _finish("draws", "draws", job, lambda: tagged(memory_table(data, job), job, {}))


def _finish(name: str, place: str, job: Job, read: Callable[[], Table], paths: Sequence[str] = ()) -> SavedDraws:
    try:
        with job.files, refusing():
            found = find_vectors(read(), job).with_bound_arrays(job.options)
            if found.are_sets and found.count == 1:
                raise Refusal(
                    f"it holds one set of {counted(found.n, 'task')}, and one set is too few to judge",
                    "Give hundreds: a folder, several files, or one table with a set column or blank lines between "
                    "the sets. If it is many sets, name the field that tells them apart with --group.",
                )
            check_finite(found)
            labels = _level_labels(found, job)
            draws = SavedDraws(name, found, job.description(), job.files)
            draws.paths, draws.texts, draws.chain_doubt = paths, labels, next(iter(job.chain_doubts), "")
            if draws.chains:
                draws.description = replace(job, notes=[*job.notes, counted(len(draws.chains), "chain")]).description()
            return draws
    except Refusal as refusal:
        raise InputError(f"{place}: {refusal}") from None


def _level_labels(found: Found, job: Job) -> dict[float, str]:
    """Return the label of each level, by its code. A draw with an empty label is refused."""
    if (level := found.tags.get("level")) is None:
        return {}
    for start, stop in found.spans():
        if (empty := level(start, stop) == job.words["level"][""]).any():
            raise Refusal(f"draw {start + empty.argmax() + 1:,} has no {job.options.by}", "Give each one.")
    texts = job.texts()
    codes = [code for code in found.counts(level, len(texts)) if code in texts]
    return dict(zip(codes, shown_labels(texts[code] for code in codes), strict=True))

"""Which columns of a table are the coordinates, and in what order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, counted, listed, quoted
from ..names import locate, locate_coordinates, numbering, words
from ..sums import fits, fits_better
from ..table import Job, Table, offer

SAMPLE_ROWS = 200
_INDEX_NAMES = {"", "index", "idx", "id", "unnamed", "draw", "sample", "row", "iteration", "no", "nr"}
_MOST_OTHER_COLUMNS = 10_000  # a wider table has a draw in each column
_SAY_WHICH = "Give the coordinates' columns, in the scenario's order, with --columns."


class WrongSize(Refusal):
    """The table has too many or too few columns."""

    def __init__(self) -> None:
        super().__init__("the table does not have a column for each coordinate")


@dataclass
class Selection:
    picks: list[int]
    how: str
    index: list[int] = field(default_factory=list)


def first_rows(table: Table) -> Array:
    return table.grid.rows(0, max(1, min(SAMPLE_ROWS, (1 << 20) // table.grid.width)))


def is_whole(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and (values == np.round(values)).all())


def counts_up(values: Array) -> bool:
    """Tell whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(values) > 1 and any(np.array_equal(values, np.arange(len(values)) + k) for k in (0, 1))


def titled_as_index(table: Table, column: int) -> bool:
    return bool(table.header) and next(iter(words(table.header[column])), "") in _INDEX_NAMES


def select(table: Table, job: Job, index: bool | None) -> Selection:
    """Choose the coordinates of a table whose rows are the draws."""
    if job.options.columns is not None:
        return Selection(_requested(table, job, job.options.columns), "columns as given by --columns")
    if table.grid.width > _MOST_OTHER_COLUMNS + 2 * job.n:
        raise WrongSize
    candidates = [column for column in table.numeric_columns() if column or not index]
    if picks := _named(table, job, candidates):
        return Selection(picks, "coordinates matched by name")
    if len(candidates) < job.n:
        raise WrongSize
    surplus, picks = candidates[: -job.n], candidates[-job.n :]
    if surplus and (index is False or not are_indices(table, job, surplus, picks)):
        raise WrongSize
    if index is None and not surplus:
        _check_not_index(table, job, picks)
    return Selection(picks, _in_file_order(table, job, picks), [0, *surplus] if index else surplus)


def _requested(table: Table, job: Job, wanted: Sequence[str | int]) -> list[int]:
    if len(wanted) != job.n:
        raise Refusal(
            f"--columns lists {len(wanted)}, but the scenario has {counted(job.n, 'coordinate')}",
            "List one for each.",
        )
    found = locate([str(entry) for entry in wanted], table.header[:100_000])
    picks = []
    for entry, places in zip(wanted, found, strict=True):
        if isinstance(entry, int):
            if entry > table.grid.width:
                raise Refusal(f"--columns asks for column {entry}, but the last is {table.grid.width}")
            places = [entry - 1]
        elif not places:
            remedy = offer(entry, table.header) or "There is no header, so give numbers."
            raise Refusal(f"--columns asks for {quoted(entry)}, but no column has that name", remedy)
        elif len(places) > 1:
            raise Refusal(f"several columns are named {quoted(entry)}", "Give --columns as numbers.")
        picks.append(places[0])
    if len(set(picks)) < len(picks):
        raise Refusal("--columns lists a column twice", "List one for each coordinate.")
    table.check_numeric(picks)
    return picks


def _named(table: Table, job: Job, candidates: list[int]) -> list[int] | None:
    found = locate_coordinates(job.names, table.header)
    if not all(found):
        return None
    picks = [places[0] for places in found]
    if any(len(places) > 1 for places in found) or len(set(picks)) < job.n:
        raise Refusal(f"the header {listed(table.header)} names a coordinate more than once", _SAY_WHICH)
    table.check_numeric(picks)
    if job.options.index and 0 in picks and table.header[0] in job.names:
        raise Refusal(f"--index drops the column {quoted(table.header[0])}, which is a coordinate")
    sample = first_rows(table)
    shares = sorted({*picks, *(column for column in candidates if not is_whole(sample[:, column]))})
    if fits_better(sample[:, shares], sample[:, picks], job.total):
        others = [table.header[column] for column in sorted(set(shares) - set(picks))]
        raise Refusal(
            f"the rows reach the total only with {listed(others)}, which the scenario does not have",
            "Check the scenario, or name the columns to judge with --columns.",
        )
    return picks


def are_indices(table: Table, job: Job, surplus: list[int], picks: list[int]) -> bool:
    sample = first_rows(table)
    if fits(sample[:, surplus + picks], job.total) and not fits_better(
        sample[:, picks], sample[:, surplus + picks], job.total
    ):
        return False
    summed = fits(sample[:, picks], job.total)
    return all(
        counts_up(sample[:, column])
        or (is_whole(sample[:, column]) and (summed or titled_as_index(table, column)))
        or (summed and titled_as_index(table, column))
        for column in surplus
    )


def _check_not_index(table: Table, job: Job, picks: list[int]) -> None:
    """Refuse an index and n - 1 coordinates, which would otherwise be judged infeasible."""
    sample = first_rows(table)
    first = sample[:, picks[0]]
    looks_so = (len(first) > 2 and counts_up(first)) or (titled_as_index(table, picks[0]) and is_whole(first))
    if looks_so and not fits(sample[:, picks], job.total):
        raise Refusal(
            f"column {picks[0] + 1} looks like an index, which leaves {job.n - 1} of the scenario's "
            f"{counted(job.n, 'coordinate')}",
            "Check the scenario, or pass --no-index if that column is a coordinate.",
        )


def _in_file_order(table: Table, job: Job, picks: list[int]) -> str:
    """Describe taking the columns as they come, unless something in the file speaks against it."""
    _check_titles(table, job)
    if not table.header:
        return "coordinates in the order given"
    header = [table.header[column] for column in picks]
    if job.guessed_encoding and not "".join(job.names).isascii() and not "".join(header).isascii():
        raise Refusal(
            f"the header reads {listed(header)} in a guessed encoding, and does not match the scenario",
            "Name the encoding with --encoding.",
        )
    numbers = numbering(header)
    if numbers and numbers != sorted(numbers):
        raise Refusal(f"the columns {listed(header)} are numbered out of order", _SAY_WHICH)
    # x0, x1, x2 shares names with x1, x2, x3 only because it counts from 0.
    if numbers and numbers[0] == 0:
        return "coordinates in the order given"
    found = locate_coordinates(job.names, table.header)
    for name, places, column in zip(job.names, found, picks, strict=True):
        if places and column not in places:
            raise Refusal(
                f"the header {listed(table.header)} matches only some of the scenario's names "
                f"({listed(job.names)}), and has {quoted(name)} in another place",
                _SAY_WHICH,
            )
    if any(found):
        unmatched = [cell for cell, places in zip(header, found, strict=True) if not places]
        missing = [name for name, places in zip(job.names, found, strict=True) if not places]
        return f"coordinates in the order given, taking {listed(unmatched)} for {listed(missing)}"
    return "coordinates in the order given, as the names are not the scenario's"


def _misplaces(title: str, job: Job) -> bool:
    """Tell whether a line of cells has a coordinate's name away from its column, with or without an index."""
    cells = [cell.strip(' "') for cell in re.split(r"[,;\t|]", title)]
    places = {cell: place for place, cell in enumerate(cells) if cell}
    return len(places) > 2 and any(places.get(name, k) - k not in (0, 1) for k, name in enumerate(job.names))


def _check_titles(table: Table, job: Job) -> None:
    """Refuse when a header that could not be lined up with the columns gives another order."""
    mentions = locate_coordinates(job.names, words(" ".join(table.titles)))
    found = [places for places in mentions if len(places) == 1]
    if (2 * len(found) > job.n and found != sorted(found)) or any(_misplaces(t, job) for t in table.titles):
        raise Refusal(
            f"the text above the numbers ({listed(table.titles)}) names the coordinates in another order, "
            "but does not line up with the columns",
            _SAY_WHICH,
        )

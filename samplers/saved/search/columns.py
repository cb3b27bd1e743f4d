"""Which columns of a table may be the coordinates, and in what order."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, counted, listed, quoted
from ..names import locate, locate_coordinates, numbering, words
from ..table import Job, Table, is_whole, offer

SAY_WHICH = "Give the coordinates' columns, in the scenario's order, with --columns."
_INDEX_NAMES = {"", "index", "idx", "id", "unnamed", "draw", "sample", "row", "iteration", "iter", "no", "nr", "chain"}
_MOST_INDICES = 8


def selections(table: Table, job: Job, index: bool | None) -> Iterator[tuple[Sequence[int], str]]:
    """Yield the columns that may be the coordinates, of any number, and for a guess the flag that settles it."""
    if job.options.columns is not None:
        yield _requested(table, job, job.options.columns), ""
        return
    if picks := named(table, job):
        yield picks, ""
        return
    sample = table.first_rows()
    columns = [column for column in table.numeric_columns() if column or not index]
    leading = []
    if index is not False:
        leading = list(takewhile(lambda k: is_whole(sample[:, k]) or _title(table, k), columns[:_MOST_INDICES]))
    indices = list(takewhile(lambda column: is_index(table, sample, column), leading))
    if index is not False:
        indices += [column for column in columns[len(indices) :] if _is_plainly_index(table, sample, column)]
    rest = [column for column in columns if column not in indices]
    families = numbered_families(table, rest)
    if len(families) == 1 and not job.n and 2 * len(families[0]) > len(rest) > len(families[0]):
        yield families[0], ""
    yield rest, ""
    if indices:
        yield columns, f"Column {indices[0] + 1} looks like an index. Check the scenario, or pass --no-index if not."
    for count in range(1, len(leading) + 1):
        yield [column for column in rest if column not in leading[:count]], SAY_WHICH
    yield from ((family, SAY_WHICH) for family in families if job.has_total)


def _title(table: Table, column: int) -> bool:
    return bool(table.header) and next(iter(words(table.header[column])), "") in _INDEX_NAMES


def is_index(table: Table, sample: Array, column: int) -> bool:
    """Tell whether a leading column counts up from 0 or 1, or has whole numbers under the title of an index."""
    values = sample[:, column]
    counts_up = len(values) > 1 and any(np.array_equal(values, np.arange(len(values)) + first) for first in (0, 1))
    return counts_up or (_title(table, column) and is_whole(values))


def _is_plainly_index(table: Table, sample: Array, column: int) -> bool:
    """Tell whether a column is an index wherever it stands."""
    return _title(table, column) and words(table.header[column])[1:] in ([], ["id"]) and is_whole(sample[:, column])


def numbered_families(table: Table, columns: Sequence[int]) -> list[list[int]]:
    """Return each run of columns such as u1, u2, u3."""
    families = defaultdict(list)
    for column in columns if table.header else ():
        families[pattern_for(table.header[column])].append(column)
    return [run for run in families.values() if len(run) > 1 and numbering([table.header[k] for k in run])]


def pattern_for(name: str) -> str:
    return re.sub(r"\d+", "*", name.strip())


def _requested(table: Table, job: Job, wanted: Sequence[str | int]) -> list[int]:
    picks = []
    found = locate([str(entry) for entry in wanted], table.header[:100_000])
    for entry, places in zip(wanted, found, strict=True):
        if isinstance(entry, int):
            if entry > table.grid.width:
                raise Refusal(f"--columns asks for column {entry}, but the last is {table.grid.width}")
            places = [entry - 1]
        elif "*" in entry and entry not in table.header:
            pattern = re.compile(".*".join(map(re.escape, entry.split("*"))))
            places = [column for column, name in enumerate(table.header) if pattern.fullmatch(name.strip())]
            numbers = numbering([table.header[column] for column in places]) or places
            places = [column for _, column in sorted(zip(numbers, places, strict=True))]
        elif len(places) > 1:
            raise Refusal(f"several columns are named {quoted(entry)}", "Give --columns as numbers.")
        if not places:
            remedy = offer(str(entry), table.header) or "There is no header, so give numbers."
            raise Refusal(f"--columns asks for {quoted(str(entry))}, but no column has that name", remedy)
        picks += places
    if len(set(picks)) < len(picks):
        raise Refusal("--columns lists a column twice", "List one for each coordinate.")
    if len(picks) != (job.n or max(2, len(picks))):
        size = counted(job.n, "coordinate") if job.n else "2 coordinates or more"
        raise Refusal(f"--columns lists {len(picks)}, but a vector has {size}", "List one for each.")
    table.check_numeric(picks)
    return picks


def named(table: Table, job: Job) -> list[int]:
    """Return the columns that have the region's names, if all of those are there."""
    found = locate_coordinates(job.names, table.header) if job.n and table.header else []
    if not all(found):
        return []
    picks = [places[0] for places in found]
    if any(len(places) > 1 for places in found) or len(set(picks)) < len(picks):
        raise Refusal(f"the header {listed(table.header)} names a coordinate more than once", SAY_WHICH)
    table.check_numeric(picks)
    if job.options.index and 0 in picks and table.header[0] in job.names:
        raise Refusal(f"--index drops the column {quoted(table.header[0])}, which is a coordinate")
    return picks


def ordered(table: Table, job: Job, picks: Sequence[int]) -> tuple[Sequence[int], str]:
    """Return the columns in the coordinates' order, and how that is known. Refuse if the input speaks against it."""
    if job.options.columns:
        return picks, "columns as given by --columns"
    if named(table, job):
        return picks, "coordinates matched by name"
    header = [table.header[column] for column in picks] if table.header else []
    numbers = numbering(header)
    if not job.n:
        in_order = [column for _, column in sorted(zip(numbers or picks, picks, strict=True))]
        return in_order, f"{len(picks):,} coordinates"
    _check_titles(table, job)
    if job.guessed_encoding and not "".join(job.names).isascii() and not "".join(header).isascii():
        raise Refusal(
            f"the header reads {listed(header)} in a guessed encoding, and does not match the scenario",
            "Name the encoding with --encoding.",
        )
    if numbers and numbers != sorted(numbers):
        raise Refusal(f"the columns {listed(header)} are numbered out of order", SAY_WHICH)
    # x0, x1, x2 shares names with x1, x2, x3 only because it counts from 0.
    if not header or (numbers and numbers[0] == 0):
        return picks, "coordinates in the order given"
    found = locate_coordinates(job.names, table.header)
    for name, places, column in zip(job.names, found, picks, strict=True):
        if places and column not in places:
            raise Refusal(
                f"the header {listed(table.header)} matches only some of the scenario's names "
                f"({listed(job.names)}), and has {quoted(name)} in another place",
                SAY_WHICH,
            )
    unmatched = [cell for cell, places in zip(header, found, strict=True) if not places]
    missing = [name for name, places in zip(job.names, found, strict=True) if not places]
    return picks, f"coordinates in the order given, taking {listed(unmatched)} for {listed(missing)}"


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
            SAY_WHICH,
        )

"""How many coordinates a table's vectors have, where no region says."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ....regions.arguments import MAX_COORDINATES
from ....regions.arrays import Array
from ..messages import Refusal, counted, listed
from ..names import default_names, numbering
from ..sums import CLOSE, FAR, fits, fits_better, misfit, share_a_sum, typical_sum
from ..table import Job, Table
from .coordinates import WrongSize, are_indices, counts_up, first_rows, is_whole, titled_as_index
from .layout import turned_table
from .suspicion import MOST_FIELDS, refuse_tasks

_MOST_EXTRAS = 3  # columns at either end that are tried as something other than coordinates


def with_inferred_size(table: Table, job: Job) -> tuple[Job, list[str]]:
    """Return the job with a name for each coordinate, and the table's own names for them if it has any."""
    if job.options.columns:
        return replace(job, names=default_names(len(job.options.columns))), []
    tables = {"rows": table}
    with suppress(WrongSize):
        tables["columns"] = turned_table(table, job)[0]
    readings = {
        orientation: (turned, columns)
        for orientation, turned in tables.items()
        if job.options.orientation in (None, orientation) and (columns := _coordinates(turned, job, turned is table))
    }
    if not readings:
        raise next(iter(table.faults.values()), None) or Refusal(
            f"it holds {counted(table.grid.height, 'row')} of {counted(len(table.numeric_columns()), 'number')}, "
            f"but a vector has from 2 to {MAX_COORDINATES:,} coordinates"
        )
    samples = {orientation: first_rows(turned)[:, columns] for orientation, (turned, columns) in readings.items()}
    orientation = _likelier(samples, table, job)
    turned, columns = readings[orientation]
    if not misfit(samples[orientation], job.total) <= CLOSE:
        refuse_tasks(table, job, columns if turned is table else table.numeric_columns(), samples[orientation])
        # A column with a name and no values may be a coordinate that was lost.
        turned.check_numeric(
            k for k, text in turned.text_columns.items() if not text and turned.header and turned.header[k]
        )
    _refuse_extras(turned, columns, job)
    _refuse_far_sums(samples[orientation], job)
    header = [turned.header[column].strip() for column in columns] if turned.header else []
    if not all(header) or len(set(header)) < len(columns):
        header = []
    numbers = numbering(header) if header else None
    names = [name for _, name in sorted(zip(numbers, header, strict=True))] if numbers else header
    job.notes.append(f"{len(columns):,} coordinates")
    sized = replace(
        job, names=names or default_names(len(columns)), options=replace(job.options, orientation=orientation)
    )
    return sized, [] if numbers else names


def _coordinates(table: Table, job: Job, as_rows: bool) -> list[int]:
    """Return the columns that are left without an index; none if they cannot be a vector's."""
    index = job.options.index if as_rows else None
    if table.grid.width > MAX_COORDINATES + MOST_FIELDS:
        return []
    columns = [column for column in table.numeric_columns() if column or not index]
    sample = first_rows(table)
    if family := _numbered_family(table, columns):
        columns = family
    elif index is None:
        leading = len(list(takewhile(lambda column: is_whole(sample[:, column]), columns[:_MOST_EXTRAS])))
        for count in range(min(leading, len(columns) - 1), 0, -1):
            if are_indices(table, job, columns[:count], columns[count:]):
                columns = columns[count:]
                break
    if len(columns) == 1 and (counts_up(sample[:, columns[0]]) or titled_as_index(table, columns[0])):
        return []
    return columns if 2 <= len(columns) <= MAX_COORDINATES else []


def _numbered_family(table: Table, columns: list[int]) -> list[int]:
    """Return the columns u1, u2, u3, ... of a header that has one such run."""
    families = defaultdict(list)
    for column in columns if table.header else ():
        families["".join(character for character in table.header[column] if not character.isdigit())].append(column)
    runs = [run for run in families.values() if len(run) > 1 and numbering([table.header[k] for k in run])]
    return runs[0] if len(runs) == 1 and 2 * len(runs[0]) > len(columns) else []


def _likelier(samples: dict[str, Array], table: Table, job: Job) -> str:
    if len(samples) == 1:
        return next(iter(samples))
    across, down = samples["rows"], samples["columns"]
    errors = {orientation: misfit(rows, job.total) for orientation, rows in samples.items()}
    if min(errors.values()) > CLOSE:
        errors = {key: misfit(rows, typical_sum(rows)) for key, rows in samples.items() if share_a_sum(rows)}
        # The sums of long vectors agree by the law of large numbers alone.
        errors = {key: error for key, error in errors.items() if key == "rows" or error < CLOSE / down.shape[1]}
    if errors:
        return min(errors, key=errors.__getitem__)
    if len(across) == 1 or down.shape[1] >= across.shape[1] or (table.header and not table.labels):
        return "rows"
    refuse_tasks(table, job, table.numeric_columns())
    raise Refusal(
        f"the vectors could be the rows or the columns of this {table.grid.height} by {table.grid.width} table, "
        "and their sums do not tell which",
        "Pass --n, or --orientation rows or columns.",
    )


def _refuse_extras(table: Table, columns: list[int], job: Job) -> None:
    """Refuse to take every column for a coordinate when some seem to be a seed, a time or the sum."""
    if len(columns) > MOST_FIELDS or table.grid.height < 3:
        return
    sample = first_rows(table)
    ends = range(_MOST_EXTRAS + 1)
    subsets = [columns[first : len(columns) - last] for first in ends for last in ends]
    subsets += [[column for column in columns if column != extra] for extra in columns]
    subsets = [subset for subset in subsets if 2 <= len(subset) < len(columns)]
    better = [subset for subset in subsets if fits_better(sample[:, subset], sample[:, columns], job.total)]
    kept = min(better, key=lambda subset: misfit(sample[:, subset], job.total), default=columns)
    if not better and job.largest_sum == 0 and not fits(sample[:, columns], job.total):
        kept = [column for column in columns if not _is_extra(sample, column, columns)]
    if 0 < len(kept) < len(columns):
        extras = [table.field_name(column) for column in columns if column not in kept]
        raise Refusal(
            f"{listed(extras)} may not be among the coordinates",
            f"Pass --columns {','.join(str(column + 1) for column in kept)[:200]} to leave that out, "
            f"or --n {len(columns)} to judge every column. If each row is one coordinate, pass --value.",
        )


def _refuse_far_sums(rows: Array, job: Job) -> None:
    if job.total and typical_sum(rows) > FAR * abs(job.total) and not share_a_sum(rows):
        raise Refusal(
            f"as vectors of {rows.shape[1]:,} coordinates, its sums differ and are about {typical_sum(rows):.3g}, "
            f"not {job.total:g}",
            f"Pass --total own or --n {rows.shape[1]} to judge those, or --value if it holds tasks.",
        )


def _is_extra(sample: Array, column: int, columns: list[int]) -> bool:
    values, rest = sample[:, column], sample[:, [other for other in columns if other != column]]
    with np.errstate(all="ignore"):
        is_their_sum = np.allclose(values, rest.sum(axis=1), rtol=CLOSE)
    return bool(is_their_sum or (is_whole(values) and not is_whole(rest)))

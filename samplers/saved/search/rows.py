"""Readings in which a vector is a row of the table, a column, or a block of rows."""

from collections.abc import Iterator, Sequence, Sized
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from ....regions.arguments import MAX_COORDINATES
from ....regions.arrays import Array
from ...vectors import Vectors
from ..chains import chain_column
from ..found import Found
from ..gate import CLOSE, FAR, Advice, Reading, Sample
from ..messages import Refusal, counted, listed, quoted
from ..names import numbering
from ..table import Column, Grid, Job, Table, is_whole, most_labels
from .axes import other_axes
from .columns import is_index, named, numbered_families, ordered, pattern_for, selections
from .task_tables import LIKE_TASKS, looks_like_tasks
from .values import MOST_FIELDS, as_typed, total_advice, unknown_value, value_advice

_SAY_WHICH_WAY = "Say whether the vectors are the rows or the columns with --orientation, and check --total and --n."
_SAY_WHICH_AXES = "Give the number of coordinates with --n, and check --total."
_MOST_OTHER_COLUMNS = 10_000  # a wider table has a draw in each column
_MOST_EXTRAS = 8  # columns at either end that are tried as something other than coordinates


class RowSearch:
    def __init__(self, table: Table, job: Job) -> None:
        self.table, self.job = table, job
        self.taken_from: dict[Reading, tuple[Table, Sequence[int]]] = {}
        self.refusals: list[Refusal] = []
        self.is_stated = bool(job.options.columns or job.options.orientation)

    def readings(self) -> Iterator[Reading]:
        table, job = self.table, self.job
        views = {"row": table} if job.options.orientation != "columns" else {}
        if job.options.orientation != "rows" and (turned := _turned(table, job)):
            views["column"] = turned
        if job.options.orientation != "columns" and (flattened := _a_block_a_row(table, job)):
            views["block of rows"] = flattened
        options = {kind: found for kind, view in views.items() if (found := self._selections(view, kind))}
        for kind, found in options.items():
            for picks, guess in found:
                how = f"one vector a {kind}"
                build = partial(self._found, views[kind], picks, kind)
                reading = Reading(
                    self._sample(views[kind], picks), how, build, self._guess(kind, views, options) or guess
                )
                self.taken_from[reading] = views[kind], picks
                yield reading

    def _selections(self, view: Table, kind: str) -> list[tuple[Sequence[int], str]]:
        job = self.job
        if view.grid.width > _MOST_OTHER_COLUMNS + 2 * job.n and not job.options.columns:
            return []
        try:
            found = list(selections(view, job, job.options.index if kind == "row" else None))
        except Refusal as refusal:
            self.refusals.append(refusal)
            return []
        sizes = [job.n] if job.n else range(2, MAX_COORDINATES + 1)
        return [(picks, guess) for picks, guess in found if len(picks) in sizes]

    def _guess(self, kind: str, views: dict[str, Table], options: Sized) -> str:
        """Return the flag that settles the orientation, unless the user, the names or the shape have."""
        job, (height, width) = self.job, (self.table.grid.height, len(self.table.numeric_columns()))
        if job.options.orientation or named(views[kind], job):
            return ""
        is_plainly_turned = width > height and not job.has_total
        if job.n and len(options) == 1 and not self.refusals and (kind != "column" or is_plainly_turned):
            return ""
        if self.table.depth:
            return "" if kind == "row" and job.n else _SAY_WHICH_AXES
        if kind == "row":
            turned = views.get("column")
            may_be_turned = turned and (turned.header or self._sample(turned, turned.numeric_columns()).agrees)
            has_header = any(map(str.isalpha, "".join(self.table.header))) and not may_be_turned
            return "" if height > width or height == 1 or (has_header and not job.n) else _SAY_WHICH_WAY
        return "" if width == 1 and job.is_one_of_several else _SAY_WHICH_WAY

    def _sample(self, view: Table, picks: Sequence[int], job: Job | None = None) -> Sample:
        rows = view.first_rows()[:, picks]
        return Sample.of_rows(rows, job or self.job, view.tag("total", len(rows)))

    def _found(self, view: Table, picks: Sequence[int], kind: str) -> Found:
        table, job = self.table, self.job
        picks, how = ordered(view, job, picks)
        sample = view.first_rows()
        others = sorted(set(range(view.grid.width)) - {*picks, *view.tag_columns})
        indices = [k for k in others if k not in view.text_columns and is_index(view, sample, k)]
        # A word among the row numbers, such as "Total", marks a row that is no draw.
        numbers = [k for k in table.numeric_columns()[:1] if is_whole(table.first_rows()[:, k])]
        unasked = [] if job.options.index or job.options.columns else indices + numbers
        table.check_columns({*picks, *unasked} if view is table else table.numeric_columns())
        tags = dict(view.tags)
        if (chains := chain_column(view)) is not None and chains not in picks:
            tags["chain"] = view.grid.column_at(chains)
        header = [view.header[column].strip() for column in picks] if view.header else []
        if not all(header) or len(set(header)) < len(picks) or "".join(header).isdigit():
            header = []
        job.notes += [f"row names {listed(view.header)}"] if kind == "column" and view.header else []
        job.notes += [*_dropped(view, indices, others, kind), f"one vector a {kind}", how]
        job.notes += [f"{listed(header, 3)} as the coordinates"] if header and len(others) > len(indices) else []

        def vectors(start: int, stop: int) -> Vectors:
            rows = view.grid.rows(start, stop)
            return Vectors(rows if not others and picks == sorted(picks) and not view.tag_columns else rows[:, picks])

        names = [] if job.n or job.options.columns or numbering(header) else header
        return Found(view.grid.height, len(picks), len(picks), vectors, names, labels=header, tags=tags)

    def advice(self, taken: Reading | None) -> Iterator[Advice]:
        table, job = self.table, self.job
        if self.is_stated or (taken is None and (table.faults or self.refusals)):
            return
        view, picks = self.taken_from[taken] if taken else (table, [])
        is_a_block = view is not table and not job.n
        yield from (Advice(sample, refusal, is_a_block) for sample, refusal in other_axes(table, job))
        if view is table and len(table.numeric_columns()) not in (len(picks), 1):
            yield from self._other_sizes(picks)
        if view is table and len(table.numeric_columns()) <= MOST_FIELDS:
            yield from self._other_columns(picks)
        if view is not table and len(table.numeric_columns()) > 1 and taken and taken.how.endswith("column"):
            yield from self._other_sizes([])
        if job.has_total and not (taken and taken.sample.fits):
            yield from value_advice(table, job, LIKE_TASKS)
            yield from total_advice(taken.sample, job) if taken else ()

    def _other_sizes(self, picks: Sequence[int]) -> Iterator[Advice]:
        """Try the rows as vectors that are longer or shorter than the region allows."""
        table, job = self.table, self.job
        sample = table.first_rows()
        columns = table.numeric_columns()
        columns = columns[is_index(table, sample, columns[0]) :]
        refusal = self._wrong_size()
        if picks and table.header and job.has_total:
            columns = [k for k in columns if k in picks or not is_whole(sample[:, k])]
            others = listed([table.header[k] for k in columns if k not in picks])
            refusal = Refusal(
                f"the rows reach the total only with {others}, which the scenario does not have",
                "Check the scenario, or name the columns to judge with --columns.",
            )
        elif picks or (len(columns) <= MAX_COORDINATES and not job.n):
            return
        if job.n or len(columns) > MAX_COORDINATES:
            yield Advice(self._sample(table, columns, replace(job, names=())), refusal)

    def _other_columns(self, picks: Sequence[int]) -> Iterator[Advice]:
        """Try fewer columns: without those at the ends, without any one, or only those of one kind."""
        table, job = self.table, self.job
        sample, columns = table.first_rows(), list(picks or table.numeric_columns())
        ends = range(min(_MOST_EXTRAS + 1, len(columns)))
        subsets = [*numbered_families(table, columns), [k for k in columns if not is_whole(sample[:, k])]]
        subsets += [columns[first : len(columns) - last] for first in ends for last in ends]
        subsets += map(list, combinations(columns, len(columns) - 1))
        varied = {column for column in columns if np.ptp(sample[:, column])}
        # With no total to reach, equal sums prove nothing of constants, or of ids beside fractions.
        credible = set(columns) if job.has_total else varied - set(_whole_among_fractions(sample, columns))
        for subset in subsets if job.has_total else sorted(subsets, key=len):
            if 2 <= len(subset) == (job.n or len(subset)) < len(columns) and credible >= set(subset):
                yield Advice(self._sample(table, subset), self._extras(columns, subset))
        for column in columns if job.total_is_default and not job.n and len(columns) > 2 else ():
            rest = Sample.of_rows(sample[:, [k for k in columns if k != column]], job, sample[:, column])
            remedy = f"If the rows were drawn for that total, pass --total-value {as_typed(table, column)}."
            if column in varied:
                yield Advice(
                    rest, Refusal(f"{quoted(table.field_name(column))} is the sum of the other columns", remedy)
                )

    def _extras(self, columns: Sequence[int], kept: Sequence[int]) -> Refusal:
        table = self.table
        flag = ",".join(str(column + 1) for column in kept)
        if list(kept) in numbered_families(table, columns):
            pattern = pattern_for(table.header[kept[0]])
            matches = [k for k, name in enumerate(table.header) if name.strip().startswith(pattern.partition("*")[0])]
            flag = quoted(pattern) if matches == list(kept) and "," not in pattern else flag
        extras = [table.field_name(column) for column in columns if column not in kept]
        return Refusal(
            f"{listed(extras)} may not be among the coordinates", f"Pass --columns {flag} to leave that out."
        )

    def object_to(self, taken: Reading | None) -> None:
        table, job = self.table, self.job
        if self.refusals and not (taken and taken.sample.fits and taken.sample.agrees):
            raise self.refusals[0]
        view, picks = self.taken_from[taken] if taken else (table, table.numeric_columns())
        columns = picks if view is table else table.numeric_columns()
        columns = columns[is_index(table, table.first_rows(), columns[0]) :]
        is_confirmed = self.is_stated or (taken and taken.sample.agrees)
        if not is_confirmed and looks_like_tasks(table, job, columns):
            raise unknown_value(table, job, LIKE_TASKS)
        if not self.taken_from:
            raise next(iter(table.faults.values()), self._wrong_size())
        if not taken or job.options.columns or named(view, job):
            return
        sample = view.first_rows()
        if view is table and len(picks) <= MOST_FIELDS and len(sample) > 2 and not job.largest_sum:
            extras = [k for k in _whole_among_fractions(sample, picks) if np.ptp(sample[:, k]) or not job.n]
            extras = extras or [k for k in picks if not job.n and _is_the_sum(sample, k, picks)]
            if 0 < len(extras) < len(picks) and not ("total" in view.tags or (job.n and taken.sample.agrees)):
                raise Refusal(
                    f"{listed(list(map(table.field_name, extras)))} may not be among the coordinates: the first row "
                    f"is {taken.sample.shown()}",
                    "Name the coordinates with --columns. If each row is a task, give its value with --value.",
                )
        if job.n:
            return
        # A column with a name and no values may be a coordinate that was lost.
        view.check_numeric(k for k, text in view.text_columns.items() if not text and view.header and view.header[k])
        if taken.sample.times_the_total > FAR and job.total and not taken.sample.agrees:
            raise Refusal(
                f"read with {taken.how}, the sums differ and are far above the total: the first is "
                f"{taken.sample.shown()}",
                "Check --total, --delimiter and --decimal. If each row is a task, give its value with --value.",
            )

    def _wrong_size(self) -> Refusal:
        table, job = self.table, self.job
        width = len(table.numeric_columns())
        cause = f"it holds {counted(table.grid.height, 'row')} of {counted(width, 'number')}"
        if table.depth:
            cause = f"the array has shape {(table.grid.height // table.depth, table.depth, width)}"
        if texts := [text for text in table.text_columns.values() if text]:
            cause += f" (beside text such as {listed(texts, 2)})"
        if not job.n:
            return Refusal(f"{cause}, but a vector has from 2 to {MAX_COORDINATES:,} coordinates")
        if width == 2 * job.n and is_whole(table.grid.rows(0, 20)):
            remedy = "If commas are both separators and decimal marks, save it with another separator."
        elif width > job.n:
            remedy = "Check the scenario, or pick the coordinates with --columns or --index."
        else:
            remedy = "Check the scenario, and --delimiter if the rows were split wrongly."
        if table.header or table.depth:
            remedy += " If each row is one coordinate, give its value with --value."
        return Refusal(f"{cause}, but a vector has {counted(job.n, 'coordinate')}", remedy)


def _turned(table: Table, job: Job) -> Table | None:
    """Return the table with its rows as columns, without an index, if that can be how it was saved."""
    numeric = table.numeric_columns()
    start, stop = numeric[0], numeric[-1] + 1
    is_too_tall = table.grid.height > most_labels(job.n) and not job.options.orientation
    has_tagged_rows = table.tag_columns and (job.options.by or job.options.total_value)
    if stop - start != len(numeric) or has_tagged_rows or table.depth or is_too_tall:
        return None
    labels = table.labels
    if not labels and (texts := [column for column, example in table.text_columns.items() if example]):
        known = job.texts()
        labels = [known.get(code, "") for code in table.grid.column(texts[0], 0, table.grid.height)]
    if len(numeric) > 1 and job.options.index is not False:
        sample = table.grid.block(range(min(table.grid.height, 10_000)), range(start + 1))
        is_a_draw = Sample.of_rows(sample[:, start:].T, job).miss <= CLOSE and not table.header
        start += (not labels) if job.options.index else is_index(table, sample, start) and not is_a_draw
    may_be_one_set = job.is_one_of_several and stop - start <= _MOST_EXTRAS and not job.options.orientation
    if may_be_one_set and _whole_among_fractions(table.first_rows(), range(start, stop)):  # those are its tasks' ids
        return None
    tags = {role: tag for role, tag in table.tags.items() if role != "nesting"}
    return Table(table.grid.between_columns(start, stop).transposed(), labels, tags=tags)


def _a_block_a_row(table: Table, job: Job) -> Table | None:
    """Return the table with each matrix as one row, if it is a run of matrices that may be the draws."""
    width, depth = table.grid.width, table.depth
    if (
        not depth
        and table.breaks
        and job.n > width
        and job.n % width == 0
        and table.grid.height % (job.n // width) == 0
    ):
        breaks = table.breaks(0, min(table.grid.height, 10 * job.n))
        depth = job.n // width * np.array_equal(breaks[1:] > 0, np.arange(1, len(breaks)) % (job.n // width) == 0)
    if depth < 2 or width < 2 or len(table.numeric_columns()) < width or depth * width > MAX_COORDINATES:
        return None

    def block(rows: range, columns: range) -> Array:
        cells = table.grid.rows(rows.start * depth, rows.stop * depth).reshape(len(rows), depth * width)
        return cells[:, columns.start : columns.stop]

    def of_first_rows(tag: Column) -> Column:
        return lambda start, stop: tag(start * depth, stop * depth)[::depth]

    tags = {role: of_first_rows(tag) for role, tag in table.tags.items()}
    return Table(Grid(table.grid.height // depth, depth * width, block), tags=tags)


def _dropped(view: Table, indices: list[int], others: list[int], kind: str) -> list[str]:
    def label(column: int) -> str:
        return quoted(view.header[column]) if view.header and view.header[column] else str(column + 1)

    kind = "row" if kind == "column" else "column"
    notes = [f"index {kind} {label(column)} dropped" for column in indices]
    ignored = [label(k) for k in others if k not in indices and (view.text_columns.get(k) != "" or view.fields[k])]
    if ignored:
        more = f" and {len(ignored) - 6:,} more" if len(ignored) > 6 else ""
        notes.append(f"{kind}{'s' * (len(ignored) > 1)} {', '.join(ignored[:6])}{more} ignored")
    return notes


def _whole_among_fractions(sample: Array, columns: Sequence[int]) -> list[int]:
    """Return the columns that seem to be ids, seeds or counts."""
    whole = [column for column in columns if is_whole(sample[:, column])]
    return whole if len(whole) < len(columns) else []


def _is_the_sum(sample: Array, column: int, columns: Sequence[int]) -> bool:
    rest = sample[:, [other for other in columns if other != column]]
    return bool(np.allclose(sample[:, column], rest.sum(axis=1), rtol=CLOSE))

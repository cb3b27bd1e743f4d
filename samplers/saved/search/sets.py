"""Readings in which each row is a task. The table stays where it is, and a block is worked out when it is asked for."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ....regions.arguments import MAX_COORDINATES
from ....regions.arrays import Array
from ...vectors import Vectors
from ..chains import chain_column
from ..found import Found
from ..gate import CLOSE, FAR, Advice, Reading, Sample
from ..messages import Refusal, counted, quoted
from ..stored import StoredSet, TaskLayout, text_cells
from ..table import NEW_BLOCK, NEW_FILE, Column, Job, Table, array_grid, file_grid
from ..tags import label_column
from ..task_fields import Formula
from ..ticks import FieldStep, step_of
from .bounds import refuse_copied_bounds
from .grouping import SAMPLE_TASKS, SAY_WHICH_SET, Grouping, groupings, in_runs
from .task_names import NameField, find_name_field, task_names
from .values import (
    as_typed,
    fields_of,
    first_sets,
    formula_for,
    rounded_fields,
    total_advice,
    value_advice,
    value_formula,
)

_MOST_JOINED = 20  # sets that are tried as having been taken for one


def values_end_to_end(table: Table, job: Job) -> Found:
    found = _Sets(Grouping(table, "", NEW_BLOCK), {"rows": Formula(0, "")}, (), job).found
    names, labels = (each if len(each) == found.n else () for each in (table.header, table.labels))
    return replace(found, names=names, labels=labels)


class SetSearch:
    def __init__(self, table: Table, job: Job) -> None:
        self.table, self.job = table, job
        self.value = value_formula(table, job)
        self.formulas = {"rows": self.value}
        for key, text in (("lower", job.options.lower_value), ("upper", job.options.upper_value)):
            if isinstance(text, str):
                self.formulas[key] = formula_for(text, f"--{key}-value", table)
                self.formulas[key].check(table, job)
                refuse_copied_bounds(table, job, self.value, key, self.formulas[key])
        self.rounded = rounded_fields(self.value, table, table.first_rows(SAMPLE_TASKS))
        self.grouped: dict[Reading, Grouping] = {}

    def _sample(self, grouping: Grouping, job: Job | None = None) -> Sample:
        return first_sets(grouping, self.value, self.rounded, job or self.job)

    def _reading(self, grouping: Grouping) -> Reading:
        how = f"{quoted(self.value.text)} for the value, and sets told apart by {grouping.how}"
        reading = Reading(
            self._sample(grouping), how, partial(self._found, grouping), SAY_WHICH_SET * grouping.is_guess
        )
        self.grouped[reading] = grouping
        return reading

    def readings(self) -> Iterator[Reading]:
        yield from map(self._reading, groupings(self.table, self.job))
        if all(reading.guess and not reading.sample.fits for reading in self.grouped) or not self.grouped:
            yield self._reading(Grouping(self.table, "the files", NEW_FILE))

    def advice(self, taken: Reading | None) -> Iterator[Advice]:
        table, job = self.table, self.job
        if taken is None or (job.has_total and taken.sample.fits):
            return
        grouping = self.grouped[taken]
        if job.options.group is None:
            yield from self._levels_within(grouping)
            yield from self._other_sizes(taken.sample)
        if job.has_total:
            cause = (
                f"with {quoted(self.value.text)} for the value, the sets sum to about {taken.sample.typical_sum:.3g}"
            )
            if job.options.value is None and not (job.total_is_default and taken.sample.agrees):
                yield from value_advice(table, job, f"{cause}, which is not the total")
            yield from total_advice(taken.sample, job)

    def _levels_within(self, grouping: Grouping) -> Iterator[Advice]:
        """Try each field with few values as what tells generators apart, whose sets have the same numbers."""
        rows, count = grouping.table.first_rows(SAMPLE_TASKS), len(grouping.first_openings())
        table, job = replace(grouping.table, grid=array_grid(rows)), self.job
        for column in range(table.grid.width) if job.options.by is None and count > 1 else ():
            if column in self.value.columns or not 1 < len(np.unique(rows[:, column])) <= _MOST_JOINED:
                continue
            by_level = replace(table, tags=table.tags | {"level": table.grid.column_at(column)})
            for finer in groupings(by_level, job):
                name = as_typed(table, column)
                remedy = f"Pass --by {name} to judge each of its values alone."
                refusal = Refusal(f"each set holds a whole draw for each value of {quoted(name)}", remedy)
                sample = self._sample(finer, replace(job, total=math.nan) if job.total_is_default else job)
                if len(finer.first_openings()) > 1.5 * count and not finer.is_guess:
                    yield Advice(sample, refusal, overrules=True)

    def _other_sizes(self, sample: Sample) -> Iterator[Advice]:
        """Try sets that are a whole part of those taken."""
        length = int(sample.lengths[0])
        if self.job.n or (sample.lengths != length).any():
            return
        sizes = [size for size in range(2, min(length // 2, 200) + 1) if length % size == 0]
        for size in sizes if self.job.has_total else ():
            refusal = Refusal(f"its tasks reach the total {size} at a time, not {length:,}", f"Pass --n {size}.")
            yield Advice(self._sample(in_runs(self.table, size)), refusal)

    def object_to(self, taken: Reading | None) -> None:
        if taken is None or len(taken.sample.sums) < 2:
            return
        sample = taken.sample
        if _are_jobs(sample, self.grouped[taken].table):
            raise Refusal(
                f"a set holds the same task many times, as a list of jobs does: the first is {sample.shown()}",
                "Save each task once.",
            )
        if sample.has_total and sample.times_the_total > 0 and not 1 / FAR < sample.times_the_total < FAR:
            raise Refusal(
                f"with {taken.how}, the sets sum to about {sample.typical_sum:.3g}, far from the total: the first is "
                f"{sample.shown()}",
                "Check --total, and give the value with --value: the fields may have other places or units.",
            )
        if self.job.total_is_default and (sample.lengths == (self.job.n or sample.lengths)).all():
            raise Refusal(
                f"no total is given, and the first sets sum to between {np.nanmin(sample.sums):.4g} and "
                f"{np.nanmax(sample.sums):.4g}",
                "Pass the total that they were drawn for with --total or --total-value, or --total own to judge each "
                "given its own sum.",
            )

    def _found(self, grouping: Grouping) -> Found:
        table, job = grouping.table, self.job
        name_field = find_name_field(table, job)
        sets = _Sets(grouping, self.formulas, self.rounded, job, name_field)
        labels = name_field.names if name_field else task_names(table, job, grouping.first_openings())
        found = replace(sets.found, are_sets=True, labels=labels if len(labels) == sets.n else ())
        tags = _with_chains(sets, grouping) | {"set": lambda start, stop: np.arange(start, stop)}
        found = replace(found, tags=tags, stored=self._stored(sets, table))
        sizes = f"{found.n:,}" if found.shortest == found.n else f"{found.shortest:,} to {found.n:,}"
        job.notes.append(f"{counted(found.count, 'set')} of {sizes} tasks, told apart by {grouping.how}")
        for key, formula in self.formulas.items():
            job.notes.append(f"{'value' if key == 'rows' else key + ' bound'} {quoted(formula.text)}")
        if name_field:
            job.notes.append(f"coordinates matched by the names in {quoted(name_field.title)}")
        for column, step in sets.steps.items():
            digits = f"steps of {step.decimal_step:g}" if step.is_even else "few digits"
            job.notes.append(f"{quoted(table.field_name(column))} in {digits}")
        if found.shortest < found.n and not math.isnan(job.total) and job.options.by is None:
            _check_uneven(found, job)
        return found

    def _stored(self, sets: "_Sets", table: Table) -> Callable[[int, int], list[StoredSet]]:
        names = [table.field_name(column).strip() for column in range(table.grid.width)]
        layout = TaskLayout(names, self.value, list(self.formulas.values())[1:], table.paths)
        labels, known = label_column(table.fields, self.job), self.job.texts()

        def stored(start: int, stop: int) -> list[StoredSet]:
            cells, offsets = sets.tasks(start, stop)
            # A data frame's texts become known only as its rows are read.
            if any(code not in known for column in table.text_columns for code in cells[:, column].tolist()):
                known.update(self.job.texts())
            texts = {column: text_cells(cells[:, column], known, column == labels) for column in table.text_columns}
            return [StoredSet(layout, cells, texts, *span) for span in pairwise((offsets - offsets[0]).tolist())]

        return stored


def _with_chains(sets: "_Sets", grouping: Grouping) -> dict[str, Column]:
    """Return the sets' tags, with their Markov chain if a field gives one. Tasks have chains of another kind."""
    table, tags = grouping.table, dict(sets.found.tags)
    if (column := chain_column(table)) is not None:
        changes = np.flatnonzero(np.diff(table.grid.column(column, 0, SAMPLE_TASKS))) + 1
        if np.isin(changes, grouping.first_openings()).all():
            tags["chain"] = partial(sets.of_first_tasks, table.grid.column_at(column))
    return tags


def _are_jobs(sample: Sample, table: Table) -> bool:
    """Tell whether most rows repeat a task of their set. With no ids, a task is known by a value that few sets have."""
    sets = np.repeat(np.arange(len(sample.starts)), sample.lengths)
    column = fields_of(table).task_id
    ids = np.zeros(len(sets)) if column is None else table.grid.column(column, 0, len(sets))
    has_ids = np.ptp(ids[: sample.lengths[0]]) > 0
    if not has_ids and not np.ptp(sample.lengths):
        return False
    tasks, times = np.unique(np.c_[sets, ids, sample.values], axis=0, return_counts=True)
    _, inverse, sets_with = np.unique(tasks[:, 2], return_inverse=True, return_counts=True)
    is_own = has_ids | (sets_with[inverse] <= max(2, len(sample.starts) / 10))
    return bool(len(tasks) > 1.5 * len(sample.starts) and 3 * (times - 1)[is_own].sum() > len(sets))


def _check_uneven(found: Found, job: Job) -> None:
    """Among sets of differing length, one that misses the total is likelier to be split or cut than infeasible."""
    for start, stop in found.spans():
        block = found.vectors(start, stop)
        steps = step_of(block.rows.ravel()).reshape(block.rows.shape) if block.ticks is None else block.ticks
        sums, rounding = np.nansum(block.rows, axis=1), np.nansum(steps + 0 * block.rows, axis=1)
        misses = (np.abs(sums - job.total) > rounding + CLOSE * abs(job.total)) & np.isfinite(sums)
        if misses.any():
            odd = int(misses.argmax())
            raise Refusal(
                f"the sets differ in length, and set {start + odd + 1:,} sums to {sums[odd]:.4g}, not {job.total:g}",
                "Look there for a lost task or a stray blank line. If sums are meant to differ, pass --total own.",
            )


class _Sets:
    def __init__(
        self,
        grouping: Grouping,
        formulas: dict[str, Formula],
        rounded: Sequence[int],
        job: Job,
        name_field: NameField | None = None,
    ) -> None:
        self.grid, self.formulas = grouping.table.grid, formulas
        self.name_field = name_field
        steps = {column: FieldStep() for column in rounded}
        spool = job.scratch_file()
        count = 0
        for start, stop in self.grid.spans():
            openings = grouping.openings(start, stop)
            spool.write(openings.astype(np.int64).tobytes())
            count += len(openings)
            for column, step in steps.items():
                step.add(self.grid.column(column, start, stop))
        self.steps = {column: step for column, step in steps.items() if step.is_rounded}
        spool.write(np.int64(self.grid.height).tobytes())
        self.offsets = file_grid(spool, 0, np.dtype(np.int64), count + 1, 1)
        shortest, self.n = self.grid.height, 0
        for start, stop in self.offsets.spans():
            lengths = np.diff(self.offsets.column(0, max(start - 1, 0), stop)).astype(int)
            if job.n and count > 1 and (lengths != job.n).any():
                odd = int((lengths != job.n).argmax())
                raise _other_length(max(start - 1, 0) + odd + 1, int(lengths[odd]), grouping, job)
            shortest, self.n = min(shortest, int(lengths.min())), max(self.n, int(lengths.max()))
        if self.n > MAX_COORDINATES and count > 1:
            raise Refusal(f"a set has {self.n:,} tasks; the limit is {MAX_COORDINATES:,}", "Check --group.")
        tags = {role: partial(self.of_first_tasks, tag) for role, tag in grouping.table.tags.items()}
        self.found = Found(count, self.n, shortest, self.vectors, tags=tags)

    def of_first_tasks(self, tag: Column, start: int, stop: int) -> Array:
        offsets = self.offsets.column(0, start, stop + 1).astype(int)
        return np.asarray(tag(offsets[0], offsets[-1])[offsets[:-1] - offsets[0]])

    def tasks(self, start: int, stop: int) -> tuple[Array, Array]:
        """Return the rows of these sets, and where in the table each set starts and the last one ends."""
        offsets = self.offsets.column(0, start, stop + 1).astype(int)
        tasks = self.grid.rows(offsets[0], offsets[-1])
        if self.name_field and self.n == len(self.name_field.names):
            tasks = self.name_field.in_order(tasks, start)
        return tasks, offsets

    def vectors(self, start: int, stop: int) -> Vectors:
        tasks, offsets = self.tasks(start, stop)
        lengths = np.diff(offsets)
        flat = {key: formula.of(tasks) for key, formula in self.formulas.items()}
        for column, step in self.steps.items():
            ticks = step.of(tasks[:, column]) * self.formulas["rows"].slope(tasks, column)
            flat["ticks"] = flat.get("ticks", 0) + ticks
        present = np.arange(self.n) < lengths[:, None]
        padded = {key: np.full(present.shape, np.nan) for key in flat}
        for key, values in flat.items():
            padded[key][present] = values
        return Vectors(**padded, lengths=None if self.found.shortest == self.n else lengths)


def _other_length(number: int, length: int, grouping: Grouping, job: Job) -> Refusal:
    how = f", going by {grouping.how}" if grouping.how else ""
    return Refusal(
        f"set {number:,} has {counted(length, 'value')}{how}, but a vector has {counted(job.n, 'coordinate')}",
        "If sets differ in length, give no --n; if their sums differ too, pass --total own.",
    )

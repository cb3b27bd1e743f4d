"""Sets of tasks as vectors. The table stays where it is, and each block is worked out when it is asked for."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ....regions.arguments import MAX_COORDINATES
from ....regions.arrays import Array
from ...vectors import Vectors
from ..messages import Refusal, counted, quoted
from ..sums import FAR, misses_total
from ..table import NEW_BLOCK, Job, Table, file_grid
from .found import Found, sums_and_rounding
from .grouping import Grouping, choose_grouping
from .labels import NameField, find_name_field
from .ticks import FieldStep, step_of
from .values import Formula, parse_formula, rounded_field, value_formula

_SAMPLE_TASKS = 4 * MAX_COORDINATES


def find_sets(table: Table, job: Job) -> Found:
    if table.holds_values:
        found = _Sets(Grouping(table, "", NEW_BLOCK), {"rows": Formula(0, "the value")}, None, job).found
        return replace(found, names=table.labels)
    sample = table.grid.rows(0, _SAMPLE_TASKS)
    formulas = {"rows": value_formula(table, job, sample)}
    for key, text in (("lower", job.options.lower_value), ("upper", job.options.upper_value)):
        if isinstance(text, str):
            formulas[key] = parse_formula(text, f"--{key}-value", table)
    table.check_columns({column for formula in formulas.values() for column in formula.columns})
    value = formulas["rows"]
    rounded = rounded_field(value, table, sample)
    grouping = choose_grouping(table, job, partial(_measure, value, rounded))
    name_field = find_name_field(table, job, sample)
    sets = _Sets(grouping, formulas, rounded, job, name_field)
    found = replace(sets.found, are_sets=True)
    sizes = f"{found.n:,}" if found.shortest == found.n else f"{found.shortest:,} to {found.n:,}"
    job.notes.append(f"{counted(found.count, 'set')} of {sizes} tasks, told apart by {grouping.how}")
    job.notes += [f"{'value' if key == 'rows' else key + ' bound'} {quoted(f.text)}" for key, f in formulas.items()]
    if name_field:
        job.notes.append(f"coordinates matched by the names in {quoted(name_field.title)}")
    if rounded is not None and sets.step.is_rounded:
        step = f"steps of {sets.step.decimal_step:g}" if sets.step.is_even else "few digits"
        job.notes.append(f"{quoted(table.field_name(rounded))} in {step}")
    if found.count > 1:
        _check_scale(found, value, job)
    if found.shortest < found.n and not math.isnan(job.total):
        _check_uneven(found, job)
    return found


def _measure(value: Formula, rounded: int | None, table: Table) -> tuple[Array, Array]:
    sample = table.grid.rows(0, _SAMPLE_TASKS)
    values = value.of(sample)
    if rounded is None:
        return values, np.zeros(len(values))
    return values, step_of(sample[:, rounded]) * value.slope(sample, rounded)


def _check_scale(found: Found, value: Formula, job: Job) -> None:
    sums, _ = sums_and_rounding(next(found.blocks())[1])
    typical = float(np.median(sums))
    if job.total > 0 and math.isfinite(typical) and not job.total / FAR < typical < job.total * FAR:
        raise Refusal(
            f"with {quoted(value.text)} for the value, the sets sum to about {typical:.3g} and not {job.total:g}",
            "Check --total, and give the value with --value: the fields may have other places or units.",
        )


def _check_uneven(found: Found, job: Job) -> None:
    """Among sets of differing length, one that misses the total is likelier to be split or cut than infeasible."""
    for start, block in found.blocks():
        sums, rounding = sums_and_rounding(block)
        misses = misses_total(sums, rounding, job.total) & np.isfinite(sums)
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
        rounded: int | None,
        job: Job,
        name_field: NameField | None = None,
    ) -> None:
        self.grid, self.formulas, self.rounded = grouping.table.grid, formulas, rounded
        self.name_field = name_field
        self.step = FieldStep()
        spool = job.scratch_file()
        count = 0
        for start, stop in self.grid.spans():
            openings = grouping.openings(start, stop)
            spool.write(openings.astype(np.int64).tobytes())
            count += len(openings)
            if rounded is not None:
                self.step.add(self.grid.column(rounded, start, stop))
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
        self.found = Found(count, self.n, shortest, self.vectors)

    def vectors(self, start: int, stop: int) -> Vectors:
        offsets = self.offsets.column(0, start, stop + 1).astype(int)
        lengths = np.diff(offsets)
        tasks = self.grid.rows(offsets[0], offsets[-1])
        if self.name_field and self.n == len(self.name_field.names):
            tasks = self.name_field.in_order(tasks, start)
        flat = {key: formula.of(tasks) for key, formula in self.formulas.items()}
        if self.rounded is not None and self.step.is_rounded:
            flat["ticks"] = self.step.of(tasks[:, self.rounded]) * self.formulas["rows"].slope(tasks, self.rounded)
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

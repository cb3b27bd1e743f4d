"""Each task's value: from the user's expression, from fields with the usual names, or as advice."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from ....regions.arrays import Array
from ....regions.constraints.expressions import Call, Expression
from ..gate import Advice, Sample, best_advice
from ..messages import Refusal, listed, quoted
from ..table import Job, Table, array_grid, is_whole
from ..task_fields import Formula, UsualFields, parse_formula, unit_in_seconds, usual_fields
from ..ticks import step_of
from .grouping import SAMPLE_TASKS, Grouping, by_field, groupings

MOST_FIELDS = 256
_MOST_TRIED_FIELDS = 16
_TRIED_TASKS = 4000


def fields_of(table: Table) -> UsualFields:
    """Return the usual fields. A utilisation that gives a level or a total is that of the set."""
    usual = usual_fields(tuple(table.header))
    if usual.utilisation not in table.tag_columns:
        return usual
    return usual_fields(tuple("" if column == usual.utilisation else name for column, name in enumerate(table.header)))


def formula_for(text: str, flag: str, table: Table) -> Formula:
    formula = parse_formula(text, flag, table.fields)
    table.check_numeric(formula.columns)
    return formula


def value_formula(table: Table, job: Job) -> Formula:
    if job.options.value is not None:
        return formula_for(job.options.value, "--value", table)
    rows, usual = table.first_rows(SAMPLE_TASKS), fields_of(table)
    utilisation, wcet, period = (None if column in table.text_columns else column for column in usual[:3])
    ratio = None if wcet is None or period is None else _ratio(table, wcet, period)
    if utilisation is not None and not _is_that_of_the_set(rows[:, utilisation], ratio, rows):
        stated = Formula(utilisation, table.field_name(utilisation))
        return ratio if ratio and _restates(rows[:, utilisation], ratio.of(rows)) else stated
    if ratio:
        return ratio
    table.check_numeric(column for column in usual[:3] if column is not None)
    group = job.options.group
    others = [column for column in table.numeric_columns() if group not in (table.field_name(column), f"c{column + 1}")]
    if len(others) == 1 and utilisation is None and wcet is None and period is None:
        return Formula(others[0], table.field_name(others[0]))
    raise unknown_value(
        table, job, "no field has a usual name for a task's own utilisation, or for its WCET and period"
    )


def _ratio(table: Table, wcet: int, period: int) -> Formula:
    names = table.field_name(wcet), table.field_name(period)
    wcet_unit, period_unit = map(unit_in_seconds, names)
    factors: tuple[Expression, ...] = (wcet, Call("reciprocal", (period,)))
    if wcet_unit and period_unit and wcet_unit != period_unit:
        factors += (wcet_unit / period_unit,)
    return Formula(Call("prod", factors), " / ".join(names))


def _is_that_of_the_set(stated: Array, ratio: Formula | None, rows: Array) -> bool:
    """Tell whether a field repeats its set's total for each task. Equal shares would show in the ratio too."""
    repeats = len(stated) > 1 and (stated[1:] == stated[:-1]).mean() >= 0.5
    return bool(repeats and (ratio is None or not _restates(stated, ratio.of(rows))))


def _restates(stated: Array, ratios: Array) -> bool:
    """Tell whether a utilisation is only WCET over period again, perhaps with few digits or in per cent."""
    slack = step_of(stated) + 1e-6 * np.abs(stated)  # single precision is within this
    return any(not (np.abs(stated - scale * ratios) > slack).any() for scale in (1, 100))


def rounded_field(formula: Formula, table: Table, rows: Array) -> int | None:
    """Return the field whose rounding shows in the value: one in which the value is linear, such as the WCET."""
    if isinstance(formula.expression, int):
        return None  # the value is a field as it stands, and shows its own digits
    wcet = fields_of(table).wcet
    linear = []
    for column in formula.columns:
        near, far = formula.slope(rows, column), formula.slope(rows, column, at=7.0)
        known = np.isfinite(near)
        if near[known].any() and np.allclose(near[known], far[known], rtol=1e-6, atol=0):
            linear.append(column)
    # Of several, a WCET takes the most values: a speed or a count takes few.
    return max(linear, key=lambda column: (column == wcet, len(np.unique(rows[:, column]))), default=None)


def first_sets(grouping: Grouping, value: Formula, rounded: int | None, job: Job) -> Sample:
    table = grouping.table
    rows, starts = table.grid.rows(0, SAMPLE_TASKS), grouping.first_openings()
    if len(rows) < table.grid.height and len(starts) > 1:  # the last may be cut short
        rows, starts = rows[: starts[-1]], starts[:-1]
    totals = table.tag("total", len(rows))
    ticks = None if rounded is None else step_of(rows[:, rounded]) * value.slope(rows, rounded)
    return Sample(value.of(rows), starts, job, None if totals is None else totals[starts], ticks)


def as_typed(table: Table, column: int) -> str:
    name = table.field_name(column)
    return name if name.isidentifier() and len(name) < 40 and table.fields.count(name) < 2 else f"c{column + 1}"


def value_advice(table: Table, job: Job, cause: str) -> Iterator[Advice]:
    """Try each field, and each ratio of two in any usual units, under each grouping."""
    numeric = list(table.numeric_columns()[: _MOST_TRIED_FIELDS + 1])
    if len(numeric) > _MOST_TRIED_FIELDS or table.grid.width > MOST_FIELDS or table.faults:
        return
    rows = table.first_rows(_TRIED_TASKS)
    head = replace(table, grid=array_grid(rows))
    unasked = list(groupings(head, job))
    ways = []
    for column in range(table.grid.width) if all(grouping.is_guess for grouping in unasked) else ():
        if is_whole(rows[:, column]) and 2 < len(np.unique(rows[:, column])) <= len(rows) / 2:
            ways += [(grouping, f" --group {as_typed(table, column)}") for grouping in by_field(head, column)]
    ways += [(grouping, "") for grouping in unasked]
    formulas = [Formula(column, as_typed(table, column)) for column in numeric]
    for wcet, period in permutations(numeric, 2):
        for scale, units in ((1, ""), (1e-3, "/1000"), (1e-6, "/1e6"))[: 3 if job.has_total else 1]:
            product = Call("prod", (wcet, Call("reciprocal", (period,)), float(scale)))
            formulas.append(Formula(product, f"{as_typed(table, wcet)}/{as_typed(table, period)}{units}"))
    for formula in formulas if ways else ():
        values = formula.of(rows)
        # A value that keeps to a few numbers, as an id or a setting does, gives equal sums without being right.
        if not 4 * len(np.unique(values)) > min(len(values), 200) or not 0 <= values.min() <= values.max() < math.inf:
            continue
        rounded = rounded_field(formula, table, rows[:200])
        for grouping, flag in ways if job.has_total or np.median(values) <= 1 else ():
            remedy = f"Give each task's utilisation with --value, such as --value {formula.text}{flag}"
            sample = first_sets(grouping, formula, rounded, job)
            if not sample.miss > 0.25 and len(sample.sums) <= len(rows) / 2:  # coarse ticks would excuse any sum
                yield Advice(sample, Refusal(_with_fields(table, cause), f"{remedy} with which the sets add up."))


def _with_fields(table: Table, cause: str) -> str:
    return f"{cause}; the fields are {listed([table.field_name(column) for column in table.numeric_columns()], 12)}"


def unknown_value(table: Table, job: Job, cause: str) -> Refusal:
    """Return the refusal that lists the fields, and shows a --value if there is one that fits."""
    for tried in [job, *[replace(job, total=math.nan)] * job.total_is_default]:
        if advice := best_advice(value_advice(table, tried, cause)):
            return advice.refusal
    return Refusal(
        _with_fields(table, cause),
        "Give each task's utilisation with --value, as an expression over those. "
        "If each row is a vector, name its coordinates with --columns.",
    )


def total_advice(sample: Sample, job: Job) -> Iterator[Advice]:
    """Try the totals of --total-value as per cents or tenths, as they often are in the names of folders."""
    for divisor in (10, 100, 1000) if job.options.total_value else ():
        scaled = Sample(sample.values, sample.starts, job, np.asarray(sample.totals) / divisor, sample.ticks)
        flag = quoted(f"({job.options.total_value})/{divisor}")
        yield Advice(scaled, Refusal(f"the totals are {divisor} times the sums", f"Pass --total-value {flag}."))

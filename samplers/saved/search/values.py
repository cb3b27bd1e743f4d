"""Each task's value: from the user's expression, from fields with the usual names, or as advice."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, permutations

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
_MOST_LISTED = 40
_FEW_ALONE = 0.2  # Fewer than this share of sets have a single task.
_TRIED_TASKS = 4000
_SINGLE_PRECISION = 1e-6  # A relative error that covers a few roundings to 24 bits.


def fields_of(table: Table) -> UsualFields:
    """Return the usual fields. A utilisation that gives a level or a total is that of the set."""
    usual = usual_fields(tuple(table.header))
    if usual.utilisation not in table.tag_columns:
        return usual
    return usual_fields(tuple("" if column == usual.utilisation else name for column, name in enumerate(table.header)))


def formula_for(text: str, flag: str, table: Table) -> Formula:
    try:
        return parse_formula(text, flag, table.fields)
    except Refusal as refusal:
        raise Refusal(refusal.cause + _other_fields(table), refusal.remedy) from None


def value_formula(table: Table, job: Job) -> Formula:
    """Return each task's value. A field that restates a ratio of whole ticks is replaced by that ratio."""
    formula = _stated_value(table, job)
    formula.check(table, job)
    return next(_restated_ratios(formula, table), formula)


def _restated_ratios(stated: Formula, table: Table) -> Iterator[Formula]:
    """Yield each ratio of a rounded field to another that gives a one-field value in every row, to its last digit."""
    if len(stated.columns) != 1 or table.grid.width > MOST_FIELDS:
        return
    rows, [own] = table.first_rows(), stated.columns
    others = [column for column in table.numeric_columns() if column != own and column not in table.faults]
    steps = {column: step_of(rows[:, column]) for column in [own, *others[: 4 * _MOST_TRIED_FIELDS]]}
    own_step = steps.pop(own) * stated.slope(rows, own)
    for wcet, period in permutations(steps, 2):
        # The two may differ in their unit, and the value may be in per cent.
        scales = stated.of(rows) * rows[:, period] / rows[:, wcet]
        scales = scales[np.isfinite(scales) & (scales > 0)]
        if not len(scales) or not np.ptp(rows[:, period]) or not steps[wcet].any():
            continue
        scale = float(10.0 ** np.round(np.log10(np.median(scales))))
        factors: tuple[Expression, ...] = (wcet, Call("reciprocal", (period,)), *[scale] * (scale != 1))
        text = f"{table.field_name(wcet)} / {table.field_name(period)}" + f" * {scale:g}" * (scale != 1)
        ratio = Formula(Call("prod", factors), text)
        is_exact = np.allclose(stated.of(rows), ratio.of(rows), rtol=_SINGLE_PRECISION, atol=0)
        if is_exact and np.median(own_step) > np.median(steps[wcet] * ratio.slope(rows, wcet)):
            continue  # The WCET was worked out from the rounded value, whose own digits are the rounding.
        blocks = chain([rows], (table.grid.rows(*span) for span in table.grid.spans()))
        if all(agree_to_the_last_digit(stated, ratio.of(block), block) for block in blocks):
            yield ratio


def agree_to_the_last_digit(stated: Formula, values: Array, rows: Array) -> bool:
    """Tell whether a formula of one field gives these values, as nearly as that field's digits allow."""
    [column] = stated.columns
    slack = step_of(rows[:, column]) * stated.slope(rows, column) + _SINGLE_PRECISION * np.abs(values)
    return bool((np.abs(stated.of(rows) - values) <= slack).all())


def _stated_value(table: Table, job: Job) -> Formula:
    if job.options.value is not None:
        return formula_for(job.options.value, "--value", table)
    rows, usual = table.first_rows(SAMPLE_TASKS), fields_of(table)
    utilisation, wcet, period = (None if column in table.text_columns else column for column in usual[:3])
    ratio = None if wcet is None or period is None else _ratio(table, wcet, period)
    is_alone = {*table.numeric_columns()} <= {utilisation, period, usual.set_id, usual.task_id}
    if utilisation is not None and (is_alone or not _is_that_of_the_set(rows[:, utilisation], ratio, rows)):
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
    runs = np.diff(np.flatnonzero(np.diff(stated, prepend=np.nan, append=np.nan)))
    # Sorted values of few digits repeat too. But a total is not 0, and is seldom stated for one task alone.
    repeats = 2 * len(runs) <= len(stated) + 1 and len(stated) > 1 and stated.all() and (runs == 1).mean() < _FEW_ALONE
    return bool(repeats and (ratio is None or not _restates(stated, ratio.of(rows))))


def _restates(stated: Array, ratios: Array) -> bool:
    """Tell whether a utilisation is only WCET over period again, perhaps with few digits or in per cent."""
    slack = step_of(stated) + _SINGLE_PRECISION * np.abs(stated)
    return any(not (np.abs(stated - scale * ratios) > slack).any() for scale in (1, 100))


def rounded_fields(formula: Formula, table: Table, rows: Array) -> list[int]:
    """Return the field whose rounding shows in the value: one in which the value is linear, such as the WCET.

    With `where`, each branch may have its own.
    """
    if isinstance(formula.expression, int):
        return []  # The value is a field as it stands, and shows its own digits.
    wcet = fields_of(table).wcet
    rows_moved = {}
    for column in formula.columns:
        near, far = formula.slope(rows, column), formula.slope(rows, column, at=7.0)
        known = np.isfinite(near)
        if near[known].any() and np.allclose(near[known], far[known], rtol=1e-6, atol=0):
            rows_moved[column] = near > 0
    # Of several, a WCET takes the most values: a speed or a count takes few.
    chosen: list[int] = []
    for column in sorted(rows_moved, key=lambda column: (column != wcet, -len(np.unique(rows[:, column])))):
        if not any((rows_moved[column] & rows_moved[other]).any() for other in chosen):
            chosen.append(column)
    return chosen


def ticks_of(value: Formula, rounded: Sequence[int], rows: Array) -> Array | None:
    """Return how far one step of its rounded field moves each value, going by the digits of these rows."""
    ticks = [step_of(rows[:, column]) * value.slope(rows, column) for column in rounded]
    return np.sum(ticks, axis=0) if ticks else None


def first_sets(grouping: Grouping, value: Formula, rounded: Sequence[int], job: Job) -> Sample:
    table = grouping.table
    rows, starts = table.grid.rows(0, SAMPLE_TASKS), grouping.first_openings()
    if len(rows) < table.grid.height and len(starts) > 1:  # the last may be cut short
        rows, starts = rows[: starts[-1]], starts[:-1]
    totals = table.tag("total", len(rows))
    ticks = ticks_of(value, rounded, rows)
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
        rounded = rounded_fields(formula, table, rows[:200])
        for grouping, flag in ways if job.has_total or np.median(values) <= 1 else ():
            remedy = f"Give each task's utilisation with --value, such as --value {formula.text}{flag}"
            sample = first_sets(grouping, formula, rounded, job)
            if not sample.miss > 0.25 and len(sample.sums) <= len(rows) / 2:  # coarse ticks would excuse any sum
                yield Advice(sample, Refusal(_with_fields(table, cause), f"{remedy} with which the sets add up."))


def _with_fields(table: Table, cause: str) -> str:
    names = [table.field_name(column) for column in table.numeric_columns()]
    return f"{cause}; the fields are {listed(names, _MOST_LISTED)}{_other_fields(table)}"


def _other_fields(table: Table) -> str:
    others = [name for name in table.all_fields if name not in table.header]
    return f"; its other records have {listed(others, _MOST_LISTED)}" if others else ""


def unknown_value(table: Table, job: Job, cause: str) -> Refusal:
    """Return the refusal that lists the fields, and shows a --value if there is one that fits."""
    for tried in [job, *[replace(job, total=math.nan)] * job.total_is_default]:
        if advice := best_advice(value_advice(table, tried, cause)):
            return advice.refusal
    return Refusal(
        _with_fields(table, cause),
        "Give each task's utilisation with --value, as an expression over those in the form 'FIELD / FIELD'. "
        "If each row is a vector, name its coordinates with --columns.",
    )


def total_advice(sample: Sample, job: Job) -> Iterator[Advice]:
    """Try the totals of --total-value as per cents or tenths, as they often are in the names of folders."""
    for divisor in (10, 100, 1000) if job.options.total_value else ():
        scaled = Sample(sample.values, sample.starts, job, np.asarray(sample.totals) / divisor, sample.ticks)
        flag = quoted(f"({job.options.total_value})/{divisor}")
        yield Advice(scaled, Refusal(f"the totals are {divisor} times the sums", f"Pass --total-value {flag}."))

"""Each task's value and bounds, from the user's expressions or from fields with the usual names."""

from dataclasses import dataclass

import numpy as np

from ....regions.arrays import Array
from ....regions.constraints.expressions import Call, Expression, evaluate, variables_in
from ....regions.errors import InputError
from ..messages import Refusal, listed, quoted
from ..table import Job, Table
from ..task_fields import parse_over_fields, unit_in_seconds, unknown_fields, usual_fields
from .suspicion import unknown_value
from .ticks import step_of


@dataclass(frozen=True)
class Formula:
    expression: Expression
    text: str

    @property
    def columns(self) -> list[int]:
        return sorted(variables_in(self.expression))

    def of(self, rows: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(evaluate(self.expression, rows.T), len(rows))

    def slope(self, rows: Array, column: int, at: float = 0.0) -> Array:
        """Return how much the value changes as a field goes from `at` to one more."""
        moved = np.array(rows)
        moved[:, column] = at
        before = np.array(self.of(moved))
        moved[:, column] = at + 1
        with np.errstate(all="ignore"):
            return np.asarray(np.abs(self.of(moved) - before))


def parse_formula(text: str, flag: str, table: Table) -> Formula:
    header = list(table.header) or [""] * table.grid.width
    try:
        formula = Formula(parse_over_fields(text, header), text)
    except InputError as error:
        if unknown := unknown_fields(text, header):
            raise Refusal(f"{flag} names {quoted(unknown[0])}, which is not one field", known_fields(table)) from None
        raise Refusal(f"{flag} {quoted(text)}: {str(error).rstrip('.')}") from None
    table.check_numeric(formula.columns)
    return formula


def known_fields(table: Table) -> str:
    positions = f"c1 to c{table.grid.width}"
    if not table.header:
        return f"The fields have no names, so they are {positions}."
    return f"The fields are {listed(table.header, 12)}, or {positions} by position."


def value_formula(table: Table, job: Job, sample: Array) -> Formula:
    if job.options.value is not None:
        return parse_formula(job.options.value, "--value", table)
    numeric = table.numeric_columns()
    usual = usual_fields(tuple(table.header))
    utilisation, wcet, period = (column if column in numeric else None for column in usual[:3])
    ratio = None if wcet is None or period is None else _ratio(table, wcet, period)
    if utilisation is not None and not _is_that_of_the_set(sample[:, utilisation], ratio, sample):
        stated = Formula(utilisation, table.field_name(utilisation))
        return ratio if ratio and _restates(sample[:, utilisation], ratio.of(sample)) else stated
    if ratio:
        return ratio
    table.check_numeric(column for column in usual[:3] if column is not None)
    group = job.options.group
    others = [column for column in numeric if group not in (table.field_name(column), f"c{column + 1}")]
    if len(others) == 1 and utilisation is None and wcet is None and period is None:
        return Formula(others[0], table.field_name(others[0]))
    raise unknown_value(table, "no field has a usual name for a task's own utilisation, or for its WCET and period")


def _ratio(table: Table, wcet: int, period: int) -> Formula:
    names = table.field_name(wcet), table.field_name(period)
    wcet_unit, period_unit = map(unit_in_seconds, names)
    factors: tuple[Expression, ...] = (wcet, Call("reciprocal", (period,)))
    if wcet_unit and period_unit and wcet_unit != period_unit:
        factors += (wcet_unit / period_unit,)
    return Formula(Call("prod", factors), " / ".join(names))


def _is_that_of_the_set(stated: Array, ratio: Formula | None, sample: Array) -> bool:
    """Tell whether a field repeats its set's total for each task. Equal shares would show in the ratio too."""
    repeats = len(stated) > 1 and (stated[1:] == stated[:-1]).mean() >= 0.5
    return bool(repeats and (ratio is None or not _restates(stated, ratio.of(sample))))


def _restates(stated: Array, ratios: Array) -> bool:
    """Tell whether a utilisation is only WCET over period again, perhaps with few digits or in per cent."""
    slack = step_of(stated) + 1e-6 * np.abs(stated)  # single precision is within this
    with np.errstate(all="ignore"):
        return any(not (np.abs(stated - scale * ratios) > slack).any() for scale in (1, 100))


def rounded_field(formula: Formula, table: Table, sample: Array) -> int | None:
    """Return the field whose rounding shows in the value: one in which the value is linear, such as the WCET."""
    if isinstance(formula.expression, int):
        return None  # the value is a field as it stands, and shows its own digits
    wcet = usual_fields(tuple(table.header)).wcet
    linear = []
    for column in formula.columns:
        near, far = formula.slope(sample, column), formula.slope(sample, column, at=7.0)
        known = np.isfinite(near)
        if near[known].any() and np.allclose(near[known], far[known], rtol=1e-6, atol=0):
            linear.append(column)
    # Of several, a WCET takes the most values: a speed or a count takes few.
    return max(linear, key=lambda column: (column == wcet, len(np.unique(sample[:, column]))), default=None)

"""What --by and --total-value say of each row: the level that it belongs to, and the total that it was drawn for."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from .messages import Refusal, listed, quoted
from .table import Column, Job, Table
from .task_fields import find_field, named_field, names_in, parse_formula

_NUMBER = re.compile(r"\d+(?:[.,p]\d+)?")
_NAMES = {"folder": "folders", "file": "file"}  # in which a total is looked for
_PLACE = re.compile(r"(folder|file)(?:_([1-9]))?")
_LARGEST_EXACT = 2**53  # Above this, different whole numbers can be the same double.
_SHOWN_DIGITS = 12  # A level that was worked out as 0.1 + 0.2 is shown as 0.3.


def is_label_field(name: str, job: Job) -> bool:
    return job.options.by is not None and find_field(job.options.by, [name]) == 0


def label_column(header: Sequence[str], job: Job) -> int | None:
    """Return the column that --by names. It is read as text, unless an expression needs its numbers."""
    column = None if job.options.by is None else find_field(job.options.by, header)
    return None if column is None or column in columns_in_expressions(header, job) else column


def columns_in_expressions(header: Sequence[str], job: Job) -> set[int | None]:
    options = job.options
    expressions = (options.value, options.lower_value, options.upper_value, options.total_value)
    return {find_field(name, header) for text in expressions if isinstance(text, str) for name in names_in(text)}


def label_text(cell: object) -> str:
    """Return the label that a stored value stands for. The numbers 4 and 4.0 are one label, and NaN is none."""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(float(cell))
    return "" if cell is None else str(cell)


def shown_labels(labels: Iterable[str]) -> list[str]:
    """Shorten the labels that a program printed from floats, such as 4.0 and 5.000e-01, where no two become one."""
    short = {label: label for label in labels}
    for label in short:
        with suppress(ValueError):
            if label == repr(float(label)) or re.fullmatch(r"-?\d\.\d+e[-+]\d\d", label):
                short[label] = f"{float(label):.{_SHOWN_DIGITS}g}"
    uses = Counter(short.values())
    return [text if uses[text] == 1 else label for label, text in short.items()]


def _label_codes(table: Table, column: int, job: Job) -> Column:
    """Return the code of each row's label. A column of numbers gets the codes of those numbers as text."""
    if column in table.text_columns:
        return table.grid.column_at(column)

    def codes(start: int, stop: int) -> Array:
        numbers, places = np.unique(table.grid.column(column, start, stop), return_inverse=True)
        if (np.abs(numbers) >= _LARGEST_EXACT).any():
            raise Refusal(
                f"{quoted(table.field_name(column))} has numbers too long to tell apart", "Save the labels as text."
            )
        return np.array([job.words["level"][label_text(number)] for number in numbers.tolist()])[places]

    return codes


def tagged(table: Table, job: Job, place: dict[str, str]) -> Table:
    """Return the table with its tags. `place` has the names of its "folder" and "file", if it came from one."""
    by, total_value = job.options.by, job.options.total_value
    tags, used = dict(table.tags), []
    if by is not None and by in _NAMES and place and find_field(by, table.header) is None:
        code = job.words["place"][place[by]]
        tags["level"] = lambda start, stop: np.full(stop - start, code)
    elif by is not None:
        used.append(named_field(by, "--by", table.fields))
        table.check_columns(used)
        tags["level"] = _label_codes(table, used[0], job)
    if total_value is not None:
        names = [name for name in names_in(total_value) if place and find_field(name, table.header) is None]
        numbers = {name: _number_in(place, match) for name in names if (match := _PLACE.fullmatch(name))}
        formula = parse_formula(total_value, "--total-value", [*table.fields, *numbers])
        columns = [column for column in formula.columns if column < table.grid.width]
        formula.check(table, job)
        used += columns

        def totals(start: int, stop: int) -> Array:
            constants = np.tile(list(numbers.values()), (stop - start, 1))
            return formula.of(np.hstack([table.grid.rows(start, stop), constants]))

        tags["total"] = totals
    return replace(table, tags=tags, tag_columns=[*table.tag_columns, *used])


def _number_in(place: dict[str, str], field: re.Match[str]) -> float:
    """Return the number in a name such as U0.6. Of several, `folder_2` is the second."""
    name = place[_NAMES[field[1]]]
    texts = _NUMBER.findall(name)
    chosen = texts[int(field[2]) - 1 :][:1] if field[2] else texts
    if len(chosen) != 1:
        raise Refusal(
            f"the {field[1]}'s name, {quoted(name)}, has "
            + (f"the numbers {listed(texts)}" if texts else "no number in it"),
            f"Say which is the total: {field[1]}_1 is the first, {field[1]}_2 the second, and so on." * bool(texts),
        )
    return float(re.sub("[,p]", ".", chosen[0]))


def ways_to_take_the_total(total_value: str, place: dict[str, str]) -> list[str]:
    """Return the expression with each number in turn, if it names a folder or a file that has several."""
    for field in _NAMES.keys() & names_in(total_value):
        if (count := len(_NUMBER.findall(place[_NAMES[field]]))) > 1:
            return [re.sub(rf"\b{field}\b", f"{field}_{k + 1}", total_value) for k in range(min(count, 9))]
    return []

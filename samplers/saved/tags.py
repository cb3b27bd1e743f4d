"""What --by and --total-value say of each row: the level that it belongs to, and the total that it was drawn for."""

import re
from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from .messages import Refusal, listed, quoted
from .table import Job, Table
from .task_fields import find_field, named_field, names_in, parse_formula

_NUMBER = re.compile(r"\d+(?:[.,p]\d+)?")
_NAMES = {"folder": "folders", "file": "file"}  # in which a total is looked for
_PLACE = re.compile(r"(folder|file)(?:_([1-9]))?")


def tagged(table: Table, job: Job, place: dict[str, str]) -> Table:
    """Return the table with its tags. `place` has the names of its "folder" and "file", if it came from one."""
    by, total_value = job.options.by, job.options.total_value
    tags, used = dict(table.tags), []
    if by is not None and by in _NAMES and place and find_field(by, table.header) is None:
        code = job.words["place"][place[by]]
        tags["level"] = lambda start, stop: np.full(stop - start, code)
    elif by is not None:
        used.append(named_field(by, "--by", table.fields))
        tags["level"] = table.grid.column_at(used[0])
    if total_value is not None:
        names = [name for name in names_in(total_value) if place and find_field(name, table.header) is None]
        numbers = {name: _number_in(place, match) for name in names if (match := _PLACE.fullmatch(name))}
        formula = parse_formula(total_value, "--total-value", [*table.fields, *numbers])
        columns = [column for column in formula.columns if column < table.grid.width]
        table.check_numeric(columns)
        used += columns

        def totals(start: int, stop: int) -> Array:
            constants = np.tile(list(numbers.values()), (stop - start, 1))
            return formula.of(np.hstack([table.grid.rows(start, stop), constants]))

        tags["total"] = totals
    table.check_columns(used)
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

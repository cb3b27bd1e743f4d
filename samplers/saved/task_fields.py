"""The usual names of a task's fields, and the fields that the user's expressions name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ...regions.constraints.expressions import FUNCTIONS, VARIADIC, Call, Expression, evaluate, variables_in
from ...regions.constraints.parser import parse_expression
from ...regions.constraints.tokens import QUOTED_TEXT
from ...regions.errors import InputError
from .messages import Refusal, listed, quoted
from .names import words
from .table import Job, Table, Vocabulary

# In each list, a name that comes earlier is preferred: beside T, P is a priority.
_UTILISATION = ["utilisation", "utilization", "taskutilisation", "taskutilization", "util", "taskutil", "u", "ui"]
_WCET = [
    *("wcet", "taskwcet", "worstcaseexecutiontime", "c", "ci", "executiontime", "exectime", "execution", "exec"),
    *("computationtime", "comptime", "computation", "executioncost", "execcost", "cost", "runtime", "budget"),
    *("dlruntime", "e", "ei"),
]
_PERIOD = [
    *("dlperiod", "period", "taskperiod", "t", "ti", "mininterarrivaltime", "minimuminterarrivaltime"),
    *("mininterarrival", "interarrivaltime", "interarrival", "mit", "p", "pi"),
]
_SET = [
    prefix + suffix
    for prefix in ("taskset", "set", "ts", "system", "sample", "instance", "trial", "draw", "run", "experiment")
    for suffix in ("id", "", "index", "idx", "no", "nr", "num", "number", "name")
]
_TASK = [
    *("task" + suffix for suffix in ("id", "", "index", "idx", "no", "nr", "num", "number", "name")),
    *("tid", "id", "pid", "name", "index", "i", "no", "nr"),
]
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_MOST_TEXTS = 1000  # of one field, that are compared with a text in an expression
_ASIDE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_POSITION = re.compile(r"c[1-9]\d*")
_NAME = re.compile(rf"(?<!\w)(?:{QUOTED_TEXT}|where\s*\()|`([^`]+)`|(?<![\w.])([^\W\d]\w*)")


class UsualFields(NamedTuple):
    """Where each field is, if it is there under a usual name."""

    utilisation: int | None
    wcet: int | None
    period: int | None
    set_id: int | None
    task_id: int | None


@lru_cache(maxsize=256)
def usual_fields(header: tuple[str, ...]) -> UsualFields:
    spellings = [_spellings(name) for name in header]

    def place(names: Sequence[str]) -> int | None:
        for name in names:
            places = [k for k, known in enumerate(spellings) if name in known]
            if places:
                # "WCET (LO)" beside "WCET (HI)" settles nothing.
                return places[0] if len(places) == 1 else None
        return None

    return UsualFields(*map(place, (_UTILISATION, _WCET, _PERIOD, _SET, _TASK)))


def _parts(name: str) -> list[str]:
    return words(_HUMP.sub(" ", name[:200]))


def _spellings(name: str) -> set[str]:
    """Return the name without case, punctuation, unit or plural: "Periods (ms)" is "period"."""
    parts = _parts(_ASIDE.sub(" ", name[:200]))
    if len(parts) > 1 and (parts[-1] in _SECONDS or parts[-1] in ("ticks", "cycles")):
        parts.pop()
    joined = "".join(parts)
    return {joined, joined.removesuffix("s")} if len(joined) > len("set") + 1 else {joined}


def unit_in_seconds(name: str) -> float | None:
    parts = _parts(name)
    return _SECONDS.get(parts[-1]) if len(parts) > 1 else None


def is_unit_of_time(unit: object) -> bool:
    return isinstance(unit, str) and unit_in_seconds(f"time {unit}") is not None


def find_field(name: str, header: Sequence[str]) -> int | None:
    """Return where a field is: by its exact name, else by position, else in other case or without its unit."""
    places = [k for k, cell in enumerate(header) if cell.strip() == name]
    if not places and _POSITION.fullmatch(name):
        places = [k for k in range(len(header)) if name == f"c{k + 1}"]
    if not places:
        places = [
            k for k, cell in enumerate(header) if "".join(_parts(name)) in {"".join(_parts(cell)), *_spellings(cell)}
        ]
    return places[0] if len(places) == 1 else None


def names_in(text: str) -> set[str]:
    return {marked or bare for marked, bare in _NAME.findall(text)} - {*FUNCTIONS, *VARIADIC, "pi", ""}


def parse_over_fields(text: str, header: Sequence[str]) -> "Formula":
    """Parse an expression whose variables are columns. `header` has "" for each that has no name."""
    names = {*names_in(text), *(name.strip() for name in header if name.strip() in text)} - {""}
    places = {name: find_field(name, header) for name in names}
    variables = {"c1": 0} | {name: place for name, place in places.items() if place is not None}
    codes = Vocabulary()
    expression = parse_expression(text, variables, codes.__getitem__)
    return Formula(expression, text, {code: quote for quote, code in codes.items()})


def _uses(expression: Expression, is_needed: bool = True) -> Iterator[tuple[int, bool, float | None]]:
    """Yield each use of a column, whether every row needs it, and the code of any text that it is compared with."""
    match expression:
        case Call("is", (int(column), float(code))):
            yield column, is_needed, code
        case Call(function, arguments):
            for place, argument in enumerate(arguments):
                yield from _uses(argument, is_needed and (function != "where" or place == 0))
        case int(column):
            yield column, is_needed, None


@dataclass(frozen=True)
class Formula:
    expression: Expression
    text: str
    quotes: Mapping[float, str] = field(default_factory=dict)
    """The text that each code in the expression stands for."""

    @property
    def needed_columns(self) -> set[int]:
        """The columns that every row must have. A row may lack a field of a branch of `where` that it does not take."""
        return {column for column, is_needed, _ in _uses(self.expression) if is_needed}

    def check(self, table: Table, job: Job) -> None:
        """Refuse a table whose columns are not the numbers and the text that the expression takes them for."""
        for column, _, code in _uses(self.expression):
            if code is None:
                table.check_numeric([column])
            else:
                _check_text_occurs(self.quotes[code], code, column, table, job)
        table.check_columns(self.needed_columns)

    @property
    def columns(self) -> list[int]:
        return sorted(variables_in(self.expression))

    def of(self, rows: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(evaluate(self.expression, rows.T), len(rows))

    def slope(self, rows: Array, column: int, at: float = 0.0) -> Array:
        """Return how much the value changes as a field goes from `at` to one more."""
        before, after = np.array(rows), np.array(rows)
        before[:, column], after[:, column] = at, at + 1
        with np.errstate(all="ignore"):
            return np.asarray(np.abs(self.of(after) - self.of(before)))


def _check_text_occurs(text: str, code: float, column: int, table: Table, job: Job) -> None:
    """Refuse a text that no row has, or that some spell otherwise: those rows would silently take the wrong branch."""
    name = quoted(table.field_name(column))
    if column not in table.text_columns:
        raise Refusal(f"{name} holds numbers, not text such as {quoted(text)}", "Compare it with a number.")
    codes: set[float] = set()
    for span in table.grid.spans():
        in_block = np.unique(table.grid.column(column, *span)).tolist()
        codes.update(in_block if len(codes) < _MOST_TEXTS else {code}.intersection(in_block))
    texts = job.texts()
    others = sorted(texts[each] for each in codes - {code} if each in texts)
    # One call of a generator, or one file of many, may happen to have no task of some kind.
    is_whole_input = job.finite_only and not job.is_one_of_several
    alike = [other for other in others if words(other) == words(text) != []]
    if code not in codes and (is_whole_input or alike):
        raise Refusal(f"no {name} is {quoted(text)}; its values are {listed(others)}", "Use one of those.")
    if alike:
        raise Refusal(f"{name} is {quoted(text)} in some rows and {listed(alike)} in others", "Spell them alike.")


def parse_formula(text: str, flag: str, header: Sequence[str]) -> Formula:
    try:
        return parse_over_fields(text, header)
    except InputError as error:
        for name in sorted(names_in(text)):
            if find_field(name, header) is None and re.search(rf"=\s*{re.escape(name)}\s*,", text):
                raise Refusal(
                    f"{flag} names {quoted(name)}, which is no field", f"Put text in quotes: {name!r}."
                ) from None
            named_field(name, flag, header)
        raise Refusal(f"{flag} {quoted(text)}: {str(error).rstrip('.')}") from None


def named_field(name: str, flag: str, header: Sequence[str]) -> int:
    if (place := find_field(name, header)) is not None:
        return place
    names = f"{listed(header, 12)}, or by position " if any(header) else "without names, so they are "
    raise Refusal(
        f"{flag} names {quoted(name)}, which is not one field", f"The fields are {names}c1 to c{len(header)}."
    )


@lru_cache(maxsize=16)
def goes_by_position(value: str | None) -> bool:
    return value is not None and all(map(_POSITION.fullmatch, names_in(value)))


@lru_cache(maxsize=256)
def task_evidence(header: tuple[str, ...], value: str | None) -> int:
    """Return 2 if these are a task's fields, 1 if they may as well be those of a whole set, and else 0."""
    if value is not None:
        absent = sorted(name for name in names_in(value) if find_field(name, header) is None)
        try:
            needed = parse_over_fields(value, [*header, *absent]).needed_columns
        except InputError:
            return 0
        return 0 if goes_by_position(value) or max(needed, default=-1) >= len(header) else 2
    usual = usual_fields(header)
    if usual.period is not None and (usual.wcet is not None or usual.utilisation is not None):
        return 2
    return 0 if usual.utilisation is None else 1


def may_be_read(name: str, value: str | None) -> bool:
    """Tell whether a field has a usual name, or one that the user's expression has."""
    is_usual = any(place is not None for place in usual_fields((name,))) or holds_tasks(name)
    return is_usual or (value is not None and any(find_field(word, [name]) == 0 for word in names_in(value)))


@lru_cache(maxsize=256)
def holds_tasks(key: str) -> bool:
    """Tell whether a key's name says that tasks are under it."""
    return not _spellings(key).isdisjoint(("task", "taskset", "tasklist"))

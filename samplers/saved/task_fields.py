"""The usual names of a task's fields, and the fields that the user's expressions name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...regions.constraints.expressions import FUNCTIONS, VARIADIC, Expression
from ...regions.constraints.parser import parse_expression
from ...regions.errors import InputError
from .names import words

# In each list, a name that comes earlier is preferred: beside T, P is a priority.
_UTILISATION = ["utilisation", "utilization", "taskutilisation", "taskutilization", "util", "taskutil", "u", "ui"]
_WCET = [
    *("wcet", "taskwcet", "worstcaseexecutiontime", "c", "ci", "executiontime", "exectime", "execution", "exec"),
    *("computationtime", "comptime", "computation", "executioncost", "execcost", "cost", "runtime", "budget"),
    *("dlruntime", "e", "ei"),
]
_PERIOD = [
    *(
        "dlperiod",
        "period",
        "taskperiod",
        "t",
        "ti",
        "mininterarrivaltime",
        "minimuminterarrivaltime",
        "mininterarrival",
    ),
    *("interarrivaltime", "interarrival", "mit", "p", "pi"),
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
_ASIDE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_POSITION = re.compile(r"c[1-9]\d*")
_NAME = re.compile(r"`([^`]+)`|(?<![\w.])([^\W\d]\w*)")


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


def _names_in(text: str) -> set[str]:
    return {quoted or bare for quoted, bare in _NAME.findall(text)} - {*FUNCTIONS, *VARIADIC, "pi"}


def unknown_fields(text: str, header: Sequence[str]) -> list[str]:
    return sorted(name for name in _names_in(text) if find_field(name, header) is None)


def parse_over_fields(text: str, header: Sequence[str]) -> Expression:
    """Parse an expression whose variables are columns. `header` has "" for each that has no name."""
    names = {*_names_in(text), *(name.strip() for name in header if name.strip() in text)} - {""}
    places = {name: find_field(name, header) for name in names}
    return parse_expression(text, {"c1": 0} | {name: place for name, place in places.items() if place is not None})


@lru_cache(maxsize=16)
def goes_by_position(value: str | None) -> bool:
    return value is not None and all(map(_POSITION.fullmatch, _names_in(value)))


@lru_cache(maxsize=256)
def task_evidence(header: tuple[str, ...], value: str | None) -> int:
    """Return 2 if these are a task's fields, 1 if they may as well be those of a whole set, and else 0."""
    if value is not None:
        try:
            parse_over_fields(value, header)
        except InputError:
            return 0
        return 0 if goes_by_position(value) else 2
    usual = usual_fields(header)
    if usual.period is not None and (usual.wcet is not None or usual.utilisation is not None):
        return 2
    return 0 if usual.utilisation is None else 1


def may_be_read(name: str, value: str | None) -> bool:
    """Tell whether a field has a usual name, or one that the user's expression has."""
    is_usual = any(place is not None for place in usual_fields((name,))) or holds_tasks(name)
    return is_usual or (value is not None and any(find_field(word, [name]) == 0 for word in _names_in(value)))


@lru_cache(maxsize=256)
def holds_tasks(key: str) -> bool:
    """Tell whether a key's name says that tasks are under it."""
    return not _spellings(key).isdisjoint(("task", "taskset", "tasklist"))

"""Tasks printed with a name beside each number, as in "Task 1: C = 3, T = 10" or "Task(wcet=3, period=10)"."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from ..nested.records import Record, records_table
from ..table import Job, Table
from ..tags import is_label_field
from ..task_fields import goes_by_position, task_evidence
from ..text.cells import typed
from ..text.lines import Line, Opener, Text, reworded
from ..text.listing import SET_HEADING
from .brackets import without_scalar_types

_PAIR = re.compile(
    r"""(?<!\w)(?P<name>[^\W\d]\w{0,40}(?:\ [^\W\d]\w{0,40}){0,3}(?:\ ?\(\w{1,9}\))?) \s{0,9}[=:]\s{0,20}
    (?P<number>[-+]?[\d.]++(?:[eE][-+]?\d++)?) (?:\ ?(?P<unit>[mnuµ]?s)\b(?!\s?[=:]))?""",
    re.VERBOSE,
)
_LABEL = re.compile(r"\W*+([^\W\d]++[ _#]{0,2}\d++)\s*+[:(-]")
_LABEL_ALONE = re.compile(r"\W*+([^\W\d]++[ _#]{0,2}\d++)\W*+")
_TOP_LINES = 30
_STRUCTURED = re.compile(r"\s*+- |[^{]*+\{")


def _tasks_in(line: str, job: Job | None = None) -> list[dict[str, Any]]:
    label = _LABEL.match(line)
    tasks: list[dict[str, Any]] = [{}]
    for pair in _PAIR.finditer(without_scalar_types(line), label.end() if label else 0):
        name = f"{pair['name']} ({pair['unit']})" if pair["unit"] else pair["name"]
        if name in tasks[-1]:
            tasks.append({})
        tasks[-1][name] = typed(pair["number"].rstrip("."), job is not None and is_label_field(name, job))
    if label and len(tasks) == 1:
        tasks[0].setdefault("task", label[1])
    return tasks


def _has_fields(task: dict[str, Any], value: str | None) -> bool:
    numbers = sum(not isinstance(cell, str) for cell in task.values())
    return numbers > 1 and (goes_by_position(value) or task_evidence(tuple(task), value) > 1)


def is_labelled(text: Text) -> bool:
    head = [(number, line[:1000]) for number, line in text.head[:_TOP_LINES]]
    if not any("=" in line or ":" in line for _, line in head) or any(_STRUCTURED.match(line) for _, line in head):
        return False
    lines = [line for _, line in _a_task_a_line(head)]
    return 3 * sum(_has_fields(_tasks_in(line)[0], text.value) for line in lines) > len(lines)


def _a_task_a_line(lines: Iterable[Line]) -> Iterator[Line]:
    """Join the lines of a task that is printed a field a line, below its name or until a field comes again."""
    parts: list[Line] = []
    names: set[str] = set()
    for line in chain(lines, [(0, "")]):
        pair = _PAIR.fullmatch(line[1].strip(" \t,;"))
        name = pair["name"] if pair and not SET_HEADING.match(line[1]) else None
        if parts and (name is None or name in names or isinstance(line, Opener)):
            yield reworded(parts[0], ", ".join(text for _, text in parts))
            parts, names = [], set()
        if name is not None:
            parts.append(line)
            names.add(name)
        elif (label := _LABEL_ALONE.fullmatch(line[1])) and not SET_HEADING.match(line[1]):
            parts.append(reworded(line, f"{label[1]}:"))
        elif line[1]:
            yield line


def read_labelled(text: Text, job: Job) -> Table:
    return records_table(_records(text, job), job, "line")


def _records(text: Text, job: Job) -> Iterator[Record]:
    starts = (_tasks_in(line)[0] for _, line in _a_task_a_line(text.head))
    fields = max((task.keys() for task in starts if _has_fields(task, text.value)), key=len, default=set[str]())
    opens_set = False
    for line in _a_task_a_line(text.lines()):
        tasks = _tasks_in(line[1], job)
        # A line with most of the fields is a task even if it is damaged.
        if 2 * len(tasks[0].keys() & fields) <= len(fields) and not _starts_alike(tasks[0], list(fields)):
            text.source.skipped["heading"] += 1
            opens_set = True
            continue
        for place, task in enumerate(tasks):
            yield Record(line[0], task, place == 0 and (opens_set or len(tasks) > 1 or isinstance(line, Opener)))
        opens_set = len(tasks) > 1


def _starts_alike(task: dict[str, Any], fields: list[str]) -> bool:
    return list(task)[:1] == fields[:1] and fields[0] != "task"

"""Task sets with all their fields, as they were stored, for the user's own analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...regions.arrays import Array
from .table import FieldPath
from .task_fields import Formula
from .text.cells import typed

Task: TypeAlias = dict[str, Any]

_TRUTH_VALUES = {"true": True, "false": False}


@dataclass(frozen=True)
class TaskLayout:
    """What the tasks of one table have in common."""

    names: Sequence[str]
    value: Formula
    bounds: Sequence[Formula]
    paths: Mapping[str, FieldPath]
    """Where each field that came from within a list or a mapping stood, as ("wcet", 0) for wcet_1."""

    def as_stored(self, task: Task) -> Task:
        """Return a copy of a task that also has its lists and mappings again."""
        nested: dict[Any, Any] = {}
        for name, (*parents, last) in self.paths.items():
            if task.get(name) is not None:
                node = nested
                for key in parents:
                    node = node.setdefault(key, {})
                node[last] = task[name]
        return task | {key: _with_lists(item) for key, item in nested.items()}


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    items = {key: _with_lists(item) for key, item in node.items()}
    return list(items.values()) if all(isinstance(key, int) for key in node) else items


class StoredSet(NamedTuple):
    """One set, as a run of the rows in a block that several sets share."""

    layout: TaskLayout
    cells: Array
    texts: Mapping[int, Mapping[float, Any]]  # for each column of text, what its codes stand for
    start: int
    stop: int

    def tasks(self) -> list[Task]:
        return [
            {
                name: self.texts[column].get(cell) if column in self.texts else as_number(cell)
                for column, (name, cell) in enumerate(zip(self.layout.names, row, strict=True))
            }
            for row in self.cells[self.start : self.stop].tolist()
        ]


def as_number(cell: float) -> float | int | None:
    """Return a whole number as an int, so that it can count ticks, and a missing one as None."""
    return None if cell != cell else int(cell) if cell.is_integer() else cell


def text_cells(codes: Array, known: Mapping[float, str], are_labels: bool) -> dict[float, Any]:
    """Return what each code of a column stands for. The labels of levels are numbers again where they spell one."""
    cells = {}
    for code in np.unique(codes[~np.isnan(codes)]).tolist():
        # The reader remembers only a column's first texts. Any later one still gets a name of its own.
        text = known.get(code, f"text {code:.0f}")
        cells[code] = _TRUTH_VALUES.get(text.lower(), typed(text) if are_labels else text)
    return cells

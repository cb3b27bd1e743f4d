"""Finding the tasks in a tree. The tasks that stand side by side, listed or keyed by name, are one set."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from ..messages import DEEPEST, Refusal, listed, too_deep
from ..table import Job
from ..task_fields import goes_by_position, holds_tasks, is_unit_of_time, task_evidence
from .arrays import is_frame
from .objects import SCALARS

Task: TypeAlias = dict[str, Any] | list[Any]
_MOST_LEVELS = 8  # of criticality: a list this short gives the fields wcet_1, wcet_2, ...


def is_flat(node: Any) -> bool:
    """Tell whether a node is a list, an array or a mapping of plain cells."""
    if isinstance(node, np.ndarray):
        return node.ndim == 1 and not node.dtype.names
    if not isinstance(node, list | dict):
        return False
    return SCALARS.issuperset(map(type, node.values() if isinstance(node, dict) else node))


def flattened(record: dict[str, Any], depth: int = 2) -> dict[str, Any]:
    """Return a record's own cells, then its children's: under their own names where those are free."""
    cells = {key: item for key, item in record.items() if type(item) in SCALARS}
    if len(cells) == len(record):
        return record
    for key, item in record.items():
        if isinstance(item, dict) and depth:
            # {"period": {"value": 10, "unit": "ms"}} gives the field "period (ms)".
            with_unit = f"{key} ({item['unit']})" if is_unit_of_time(item.get("unit")) else key
            for name, cell in flattened(item, depth - 1).items():
                free = with_unit if name == "value" else name
                cells[free if free not in cells else f"{key}_{name}"] = cell
        elif isinstance(item, list) and len(item) <= _MOST_LEVELS and is_flat(item):
            cells |= {f"{key}_{level}": cell for level, cell in enumerate(item, 1)}
    return cells


class TaskSearch:
    """Knows a task by the fields that --value names, or else by their usual names."""

    def __init__(self, job: Job, by_shape: bool = False) -> None:
        """With `by_shape`, any record with numbers and no list of records in it is a task."""
        self.job = job
        self.value = job.options.value
        self.by_position = goes_by_position(self.value)
        self.by_shape = by_shape or self.by_position

    def task(self, node: Any, depth: int = 0) -> Task | None:
        """Return a node's cells if it is one task."""
        if not isinstance(node, dict):
            if self.by_position and is_flat(node) and len(node):
                return node.tolist() if isinstance(node, np.ndarray) else list(node)
            return None
        cells = flattened(node)
        if self.by_shape:
            has_numbers = any(type(cell) in (int, float) for cell in cells.values())
            return cells if has_numbers and not any(self.sets(node, depth + 1)) else None
        evidence = task_evidence(tuple(cells), self.value)
        if not evidence or cells is node:
            return cells if evidence else None
        children = {key: item for key, item in node.items() if type(item) not in SCALARS}
        own = tuple(key for key in node if key not in children)
        if task_evidence(own, self.value) > 1 and not any(map(holds_tasks, children)):
            return cells
        # A utilisation beside tasks, or beside a vector, is that of the whole set.
        beside_vector = evidence == 1 and any(_is_sequence(item) and len(item) > 1 for item in children.values())
        return None if beside_vector or any(self.sets(node, depth + 1)) else cells

    def sets(self, node: Any, depth: int = 0) -> Iterator[list[Task]]:
        if depth > DEEPEST:
            raise too_deep()
        if is_frame(node):
            yield from self._from_fields([str(name) for name in node.columns], node.to_numpy(object).tolist())
        elif isinstance(node, np.ndarray):
            if node.dtype.names and node.ndim == 1:
                yield from self._from_fields(list(node.dtype.names), node.tolist())
            elif node.dtype.names or self.by_position:
                yield from self._in_list(list(node), depth)
        elif isinstance(node, list):
            yield from self._in_list(node, depth)
        elif isinstance(node, dict):
            group = self.job.options.group or ""
            for tasks in self._in_mapping(node, depth):
                if group in node and type(node[group]) in SCALARS:
                    tasks = [task if isinstance(task, list) else {**task, group: node[group]} for task in tasks]
                yield tasks

    def _from_fields(self, names: list[str], rows: list[Any]) -> Iterator[list[Task]]:
        if self.by_position or task_evidence(tuple(names), self.value):
            yield [dict(zip(names, row, strict=True)) for row in rows]

    def _in_list(self, items: list[Any], depth: int) -> Iterator[list[Task]]:
        if is_flat(items):
            return
        tasks = [self.task(item, depth) for item in items]
        if 2 * sum(task is not None for task in tasks) > len(tasks):
            # An item that is no task is kept, so that it is refused and not lost.
            yield [item if task is None else task for task, item in zip(tasks, items, strict=True)]
        else:
            for item in items:
                yield from self.sets(item, depth + 1)

    def _in_mapping(self, node: dict[str, Any], depth: int) -> Iterator[list[Task]]:
        children = {key: item for key, item in node.items() if type(item) not in SCALARS}
        if self.job.options.sheet in children:
            children = {key: item for key, item in children.items() if key == self.job.options.sheet}
        elif self._are_columns(children):
            yield from self._from_columns(children)
            return
        elif any(map(holds_tasks, children)):
            children = {key: item for key, item in children.items() if holds_tasks(key)}
        tasks = {key: task for key, item in children.items() if (task := self.task(item, depth + 1))}
        if len(tasks) > 1 or any(map(holds_tasks, tasks)):
            first, tasks = next(iter(tasks.values())), self._with_their_keys(tasks)
            yield [tasks.get(key, item) for key, item in children.items() if key in tasks or _resembles(item, first)]
        else:
            for item in children.values():
                yield from self.sets(item, depth + 1)

    def _with_their_keys(self, tasks: dict[str, Task]) -> dict[str, Task]:
        """Keys that are the region's names become a last field, by which the tasks are matched to its coordinates."""
        if {name.lower() for name in self.job.names}.isdisjoint(str(key).lower() for key in tasks):
            return tasks
        return {key: [*task, key] if isinstance(task, list) else {**task, "(key)": key} for key, task in tasks.items()}

    def _are_columns(self, children: dict[str, Any]) -> bool:
        """Tell whether the node has a list for each field, as {"wcet": [...], "period": [...]} has."""
        keys = tuple(key for key, item in children.items() if _is_sequence(item) and len(item))
        return len(keys) > 0 and task_evidence(keys, self.value) > 1

    def _from_columns(self, children: dict[str, Any]) -> Iterator[list[Task]]:
        columns = {key: item for key, item in children.items() if _is_sequence(item) and len(item)}
        columns = {key: self._as_lists(item) for key, item in columns.items()}
        lengths = {len(item) for item in columns.values()}
        alike = ({key: item for key, item in columns.items() if len(item) == length} for length in lengths)
        fields = next((found for found in alike if task_evidence(tuple(found), self.value) > 1), None)
        if fields is None:
            raise Refusal(f"the lists {listed(list(columns))} are not equally long")
        records = [dict(zip(fields, cells, strict=True)) for cells in zip(*fields.values(), strict=True)]
        if not self._are_columns(records[0]):
            yield [flattened(record) for record in records]
            return
        for record in records:  # each field is a matrix, with a row for each set
            yield from self._from_columns(record)

    def _as_lists(self, column: Any) -> Any:
        if not isinstance(column, np.ndarray):
            return column
        orientation = self.job.options.orientation
        fits_turned = column.ndim == 2 and column.shape[0] == self.job.n != column.shape[1]
        return (column.T if orientation == "columns" or (fits_turned and not orientation) else column).tolist()


def _is_sequence(node: Any) -> bool:
    """Tell whether a node is a list or an array of numbers, or of lists."""
    return isinstance(node, np.ndarray) or (isinstance(node, list) and not any(isinstance(k, dict) for k in node[:1]))


def _resembles(node: Any, task: Task) -> bool:
    """Tell whether a node is a task that lacks a field, and not a part of the settings."""
    return isinstance(node, dict) and isinstance(task, dict) and 2 * len(node.keys() & task.keys()) >= len(task)

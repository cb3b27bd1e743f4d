"""Which nodes of a tree are tasks, going by the fields that --value names or else by their usual names."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..messages import DEEPEST, Refusal, listed
from ..table import Job
from ..task_fields import holds_tasks, task_evidence
from .arrays import frame_records, is_frame, is_whole_table
from .objects import SCALARS, flattened, is_flat

_INSPECTED = 20  # items of a list


class TaskFinder:
    def __init__(self, job: Job) -> None:
        self.job, self.value = job, job.options.value

    def is_task(self, node: Any) -> bool:
        if not isinstance(node, dict):
            return False
        cells = flattened(node)
        evidence = task_evidence(tuple(cells), self.value)
        if not evidence or cells is node:
            return bool(evidence)
        children = {key: item for key, item in node.items() if type(item) not in SCALARS}
        own = tuple(key for key in node if key not in children)
        # In {"period": 9, "c": {"LO": 2, "HI": 4}, "u": {"LO": ...}}, the children are a task's fields, not tasks.
        has_task_fields = task_evidence((*own, *(key for key in children if is_flat(node[key]))), None) > 1
        if (has_task_fields or task_evidence(own, self.value) > 1) and not any(map(holds_tasks, children)):
            return True
        # A utilisation beside tasks, or beside a vector, is that of the whole set.
        has_parts = any(holds_tasks(key) or (_is_sequence(item) and len(item) > 1) for key, item in children.items())
        return not (evidence == 1 and has_parts) and not self.are_in(node)

    def are_in(self, node: Any) -> bool:
        """Tell whether tasks stand side by side anywhere within a node."""
        if is_frame(node) and not is_whole_table(node):
            return self.are_in(frame_records(node.iloc[:_INSPECTED]))
        if is_frame(node):
            return task_evidence(tuple(map(str, node.columns)), self.value) > 0
        if isinstance(node, np.ndarray):
            return task_evidence(node.dtype.names or ("",), self.value) > 0
        if is_flat(node) or not isinstance(node, list | dict):
            return False
        if isinstance(node, dict):
            return self._has_columns(node) or bool(self.keys_in(node))
        return self._are_tasks(node) or any(map(self.are_in, node))

    def _are_tasks(self, items: list[Any]) -> bool:
        return 2 * sum(map(self.is_task, items[:_INSPECTED])) > len(items[:_INSPECTED])

    def among(self, items: list[Any]) -> list[Any]:
        """Return the items that are or hold tasks. Among tasks any other is kept, to be refused and not lost."""
        return items if self._are_tasks(items) else [item for item in items if self.is_task(item) or self.are_in(item)]

    def keys_in(self, node: dict[str, Any]) -> list[str]:
        """Return the keys of a mapping that have tasks under them."""
        children = {key: item for key, item in node.items() if type(item) not in SCALARS}
        named = {key: item for key, item in children.items() if holds_tasks(key)}
        # The list that is called tasks is preferred, unless --value names the fields of another list.
        if named and (self.value is None or any(self.is_task(item) or self.are_in(item) for item in named.values())):
            children = named
        tasks = [key for key, item in children.items() if self.is_task(item)]
        holders = [key for key, item in children.items() if key not in tasks and self.are_in(item)]
        if holders or not (len(tasks) > 1 or any(map(holds_tasks, tasks))):
            return holders
        # One that lacks a field is still a task, unlike a part of the settings.
        fields = children[tasks[0]].keys()
        alike = {
            key
            for key, item in children.items()
            if isinstance(item, dict) and 2 * len(item.keys() & fields) >= len(fields)
        }
        return [key for key in children if key in alike or key in tasks]

    def _has_columns(self, node: dict[str, Any]) -> bool:
        keys = tuple(key for key, item in node.items() if _is_sequence(item) and len(item))
        return len(keys) > 0 and task_evidence(keys, self.value) > 1

    def columns(self, node: dict[str, Any]) -> dict[str, Any]:
        """Return the lists or matrices of {"wcet": [...], "period": [...]}, if the node is of that kind."""
        if not self._has_columns(node):
            return {}
        columns = {key: self._as_lists(item) for key, item in node.items() if _is_sequence(item) and len(item)}
        for length in {len(item) for item in columns.values()}:
            alike = {key: item for key, item in columns.items() if len(item) == length}
            if task_evidence(tuple(alike), self.value) > 1:
                return alike
        raise Refusal(f"the lists {listed(list(columns))} are not equally long")

    def _as_lists(self, column: Any) -> Any:
        if not isinstance(column, np.ndarray):
            return column
        orientation = self.job.options.orientation
        fits_turned = column.ndim == 2 and column.shape[0] == self.job.n != column.shape[1]
        return (column.T if orientation == "columns" or (fits_turned and not orientation) else column).tolist()


def numeric_fields(node: Any, depth: int = 0) -> Iterator[str]:
    """Yield the names of the numbers in the first records of every list within a node."""
    if isinstance(node, dict):
        yield from (key for key, cell in flattened(node).items() if depth and type(cell) in (int, float))
    if isinstance(node, dict | list) and depth < DEEPEST:
        items = islice(node.values(), _INSPECTED) if isinstance(node, dict) else node[:2]
        for item in items:
            yield from numeric_fields(item, depth + 1)


def _is_sequence(node: Any) -> bool:
    """Tell whether a node is a list or an array of numbers, or of lists."""
    return isinstance(node, np.ndarray) or (isinstance(node, list) and not any(isinstance(k, dict) for k in node[:1]))

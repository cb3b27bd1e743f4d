"""The table in a tree of lists, mappings and arrays: its tasks if it has any, and else its vectors."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ..messages import DEEPEST, Refusal, quoted, too_deep
from ..names import named_count
from ..table import Job, Table, offer
from ..task_fields import holds_tasks
from .arrays import is_frame
from .records import Record, records_table, shown
from .task_search import TaskSearch, is_flat
from .vector_search import MOST_KEYS, rows_table, vectors_table

_MOST_TABLES = 3  # side by side to choose among; more members that are alike are a run


def tree_table(tree: Any, job: Job) -> Table:
    """Read one document."""
    sheet = job.options.sheet
    tree = _only_table(tree, job) if sheet is None else tree
    if not is_frame(tree) and not isinstance(tree, np.ndarray):
        for search in _searches(tree, job):
            sets = search.sets(tree)
            if first := next(sets, None):
                if sheet is not None and isinstance(tree, dict) and not _has_key(tree, sheet):
                    raise Refusal(f"there is no key {quoted(sheet)}", offer(sheet, list(tree)))
                return records_table(_numbered(chain([first], sets)), job, "task")
    return vectors_table(tree, job, sheet)


def stream_table(documents: Iterable[tuple[int, Any]], job: Job, unit: str) -> Table:
    """Read numbered documents, each of them a task, a vector, a set or a batch, without holding them all."""
    remaining = iter(documents)
    first = next(remaining)
    remaining = chain([first], remaining)
    for search in _searches([first[1]], job):
        if search.task(first[1]):
            return records_table((Record(number, search.task(node) or node) for number, node in remaining), job, unit)
        if any(search.sets(first[1])):
            sets = (tasks for number, node in remaining for tasks in _sets_in(search, node, f"{unit} {number}"))
            return records_table(_numbered(sets), job, "task")
    return rows_table(remaining, job, unit, job.options.sheet)


def _only_table(tree: Any, job: Job) -> Any:
    """Return a file's one variable if it is an array or a data frame, which need not be taken apart."""
    if isinstance(tree, dict) and len(tree) == 1:
        [(name, item)] = tree.items()
        if is_frame(item) or isinstance(item, np.ndarray):
            job.notes.append(f"key {quoted(name)}")
            return item
    return tree


def _has_key(node: Any, key: str) -> bool:
    if isinstance(node, dict):
        return key in node or any(_has_key(item, key) for item in node.values())
    return isinstance(node, list) and any(_has_key(item, key) for item in node[:1])


def _searches(tree: Any, job: Job) -> Iterator[TaskSearch]:
    if job.options.columns is None:
        yield TaskSearch(job)
        # Tasks whose fields have unknown names are tabulated too, for the refusal to list them.
        if job.options.value or _has_sets_of_records(tree, job):
            yield TaskSearch(job, by_shape=True)


def _has_sets_of_records(node: Any, job: Job, runs: int = 0, depth: int = 0) -> bool:
    """Tell whether there is a run of records within another run, or under a key such as "tasks"."""
    if depth > DEEPEST:
        raise too_deep()
    if not isinstance(node, list | dict) or is_flat(node):
        return False
    if isinstance(node, dict) and job.n and named_count(job.names, list(node)[: job.n + MOST_KEYS]) == job.n:
        return False
    items = node if isinstance(node, list) else list(node.values())
    if isinstance(node, list) or (len(items) > _MOST_TABLES - runs and len(set(map(type, items))) == 1):
        return (runs > 0 and isinstance(items[0], dict)) or _has_sets_of_records(items[0], job, runs + 1, depth + 1)
    return any(_has_sets_of_records(item, job, runs + 2 * holds_tasks(key), depth + 1) for key, item in node.items())


def _sets_in(search: TaskSearch, node: Any, place: str) -> list[list[Any]]:
    sets = list(search.sets(node))
    if not sets:
        raise Refusal(f"{place} is {quoted(shown(node))}, which holds no tasks as the first does")
    return sets


def _numbered(sets: Iterable[list[Any]]) -> Iterator[Record]:
    number = 0
    for tasks in sets:
        for place, task in enumerate(tasks):
            number += 1
            yield Record(number, task, place == 0)

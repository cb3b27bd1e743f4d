"""Finding the vectors in a tree: lists of numbers, records, columns, or any of these under a key."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ..messages import DEEPEST, Refusal, listed, quoted, too_deep
from ..names import named_count
from ..table import Job, Table, most_labels
from ..task_fields import usual_fields
from ..text.cells import Dialect
from ..uneven import uneven_table
from .arrays import array_table, frame_table, is_frame
from .records import Record, records_table, shown
from .task_search import is_flat

_TEXT = Dialect("\t")
MOST_KEYS = 1000  # beside the coordinates, that are searched for their names


def _size(node: Any) -> int:
    """Return how many numbers a node holds."""
    if isinstance(node, dict | list):
        return sum(map(_size, node.values() if isinstance(node, dict) else node))
    if isinstance(node, str):
        return node.lstrip("+-.")[:1].isdigit()
    return int(getattr(node, "size", type(node) in (int, float)))


def _is_container(node: Any) -> bool:
    return isinstance(node, dict | list | np.ndarray) or is_frame(node)


def vectors_table(node: Any, job: Job, key: str | None) -> Table:
    if isinstance(node, list):
        return rows_table(enumerate([node] if node and is_flat(node) else node, 1), job, "record", key)
    if isinstance(node, dict):
        return _in_mapping(node, job, key)
    if key is not None:
        raise Refusal("--sheet does not apply to a single array", "Leave it out.")
    if is_frame(node):
        return frame_table(node, job)
    if isinstance(node, np.ndarray):
        return array_table(node, job)
    raise Refusal(f"{quoted(shown(node))} is not a table of draws")


def _in_mapping(node: dict[str, Any], job: Job, key: str | None) -> Table:
    # The "split" and "table" forms of pandas.
    if key in (None, "data") and isinstance(node.get("data"), list):
        if is_flat(node.get("columns")):
            records = (Record(*row) for row in enumerate(node["data"], 1))
            table = records_table(records, job, header=[shown(name) for name in node["columns"]])
            index = node.get("index")
            if isinstance(index, list) and len(index) == table.grid.height <= most_labels(job.n):
                table.labels = [shown(label) for label in index]
            return table
        if "schema" in node:
            return vectors_table(node["data"], job, None)
    if key is None:
        if is_flat(node):
            return records_table([Record(1, node)], job)
        if series := _series(node, job):
            return _from_series(series, job)
    sizes = {name: _size(item) if _is_container(item) else 0 for name, item in node.items()}
    table = vectors_table(node[job.choose(sizes, "key", key or _utilisations(sizes))], job, None)
    for name, item in node.items():
        if not table.header and not table.labels and isinstance(item, list) and len(item) == job.n:
            _adopt_names(table, name, [shown(entry) for entry in item], job)
    return table


def _utilisations(sizes: dict[str, int]) -> str | None:
    """Return the key of the utilisations, if it has as many numbers as any other."""
    keys = tuple(key for key, size in sizes.items() if size == max(sizes.values()))
    place = usual_fields(keys).utilisation
    return None if place is None else keys[place]


def _adopt_names(table: Table, key: str, names: list[str], job: Job) -> None:
    """Use a list that stands beside the draws, if it names their coordinates."""
    if named_count(job.names, names) and job.n in (table.grid.width, table.grid.height):
        table.header, table.labels = (names, ()) if table.grid.width == job.n else ((), names)
        job.notes.append(f"names {listed(names)} from the key {quoted(key)}")


def _series(node: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return the members that are the rows or the columns of one table, if they are."""
    members = {name: item for name, item in node.items() if _is_container(item)}
    if job.n and all(name in members and is_flat(members[name]) for name in job.names):
        length = len(members[job.names[0]])
        return {name: item for name, item in members.items() if name in job.names or len(item) == length}
    same_kind = len({isinstance(item, dict) for item in members.values()}) == 1
    return members if len(members) > 1 and same_kind and all(map(is_flat, members.values())) else {}


def _from_series(series: dict[str, Any], job: Job) -> Table:
    """Read an object of lists or of objects, as the "columns" and "index" forms of pandas are."""
    series = {key: item.tolist() if isinstance(item, np.ndarray) else item for key, item in series.items()}
    keys = list(series)
    first = series[keys[0]]
    inner = list(first) if isinstance(first, dict) else []
    for key, item in series.items():
        if type(item) is not type(first) or len(item) != len(first) or (inner and item.keys() != first.keys()):
            raise Refusal(
                f"the entries of {quoted(key)} do not pair up with those of {quoted(keys[0])}",
                "If one of them holds the draws, choose it with --sheet.",
            )
    rows = [[item[key] for key in inner] if inner else list(item) for item in series.values()]
    keys_named, inner_named = (
        0 < job.n == named_count(job.names, names[: job.n + MOST_KEYS]) for names in (keys, inner)
    )
    if keys_named or (len(keys) <= len(first) and not inner_named):
        rows, header, labels = [list(row) for row in zip(*rows, strict=True)], keys, inner
    else:
        header, labels = inner, keys
    table = records_table((Record(*row) for row in enumerate(rows, 1)), job, header=header)
    table.labels = labels if len(labels) <= most_labels(job.n) else ()
    return table


def rows_table(documents: Iterable[tuple[int, Any]], job: Job, unit: str, key: str | None) -> Table:
    """Read nodes that are each a vector, a batch of them, or a record with a vector under one key."""
    rows = (record for number, node in documents for record in _opened_up(number, node))
    first = next(rows, None)
    if first is None:
        raise Refusal("there are no draws in it")
    if not isinstance(first.cells, dict):
        if key is not None:
            raise Refusal(f"there is no key {quoted(key)}, as the {unit}s are not objects")
        return _lists(first, rows, job, unit)
    vectors = {name: _size(item) for name, item in first.cells.items() if _could_hold_vectors(item, job)}
    has_names = 0 < job.n == named_count(job.names, list(first.cells))
    if key is None and (has_names or not any(vectors.values())):
        return records_table(chain([first], rows), job, unit)
    sizes = dict.fromkeys(first.cells, 0) | vectors
    chosen = job.choose(sizes, "key", key or _utilisations(sizes))
    return rows_table(((row.number, _member(row, chosen, unit)) for row in chain([first], rows)), job, unit, None)


def _could_hold_vectors(node: Any, job: Job) -> bool:
    if not is_flat(node):
        return isinstance(node, list | np.ndarray)
    return len(node) == job.n if job.n else len(node) > 1


def _opened_up(number: int, node: Any, depth: int = 0) -> Iterator[Record]:
    if depth > DEEPEST:
        raise too_deep()
    if is_frame(node):
        node = [dict(zip(map(str, node.columns), row, strict=True)) for row in node.to_numpy(object).tolist()]
    elif isinstance(node, np.ndarray):
        node = node.tolist()
    if isinstance(node, list) and node and _is_container(node[0]):
        for place, item in enumerate(node):
            for record in _opened_up(number, item, depth + 1):
                yield record._replace(opens_set=record.opens_set or place == 0)
    else:
        yield Record(number, node)


def _lists(first: Record, rest: Iterator[Record], job: Job, unit: str) -> Table:
    cells = first.cells if isinstance(first.cells, list) else []
    is_names = cells and all(isinstance(cell, str) and not _TEXT.is_value(cell) for cell in cells)
    if job.options.header or (is_names and job.options.header is None):
        return records_table(rest, job, unit, [shown(cell) for cell in cells])
    if job.n:
        return records_table(chain([first], rest), job, unit)
    rows = [first, *rest]
    try:
        return records_table(rows, job, unit)
    except Refusal as refusal:
        if not all(isinstance(row.cells, list) and {int, float}.issuperset(map(type, row.cells)) for row in rows):
            raise
        return uneven_table((row.cells for row in rows), job, refusal)


def _member(record: Record, key: str, unit: str) -> Any:
    if not isinstance(record.cells, dict) or key not in record.cells:
        raise Refusal(
            f"{unit} {record.number} lacks the key {quoted(key)}, which the first has",
            "Every record must be one draw; pass over leading lines with --skip-rows.",
        )
    return record.cells[key]

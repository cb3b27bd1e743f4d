"""A tree of lists, mappings and arrays as one table: its records in order, and how many levels end before each."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..chains import names_chains
from ..messages import DEEPEST, NoDraws, Refusal, listed, quoted, too_deep
from ..names import named_count
from ..table import FieldPath, Job, Table, array_grid, file_grid, most_labels, offer
from ..tags import label_text
from ..task_fields import find_field, goes_by_position, holds_tasks, names_in, task_evidence, usual_fields
from ..text.cells import Dialect
from ..text.uneven import uneven_table
from .arrays import array_table, frame_records, frame_table, is_frame, is_whole_table
from .objects import SCALARS, field_paths, flattened, is_flat
from .records import Record, records_table, shown
from .tasks import TaskFinder, numeric_fields

_TEXT = Dialect("\t")
_MOST_KEYS = 1000  # beside the coordinates, that are searched for their names
_DOUBTED_RECORDS = 100  # The first records show the layout.
_MOST_TABLES = 3  # side by side to choose among; more members that are alike are a run


def tree_table(tree: Any, job: Job) -> Table:
    """Read one document."""
    beside: dict[str, Any] = {}
    if isinstance(tree, dict) and _has_posterior(tree, job):
        job.notes.append("key 'posterior'")
        beside = tree["coords"] if isinstance(tree.get("coords"), dict) else {}
        tree = tree["posterior"]
    walk = _Walk(tree, job)
    # A table that stands whole under some keys need not be taken apart.
    while isinstance(tree, dict) and not walk.wanted and not _is_split(tree):
        keys = list(tree) if len(tree) == 1 and is_whole_table(*tree.values()) else None
        if keys is None and not walk.has_tasks and (series := walk.series(tree)):
            return _from_series(series, job)
        keys = keys or (None if walk.has_tasks else walk.keys_of(tree, 0, in_run=False))
        if keys is None or len(keys) != 1 or walk.sheet not in (None, *keys):
            break
        beside, tree, walk.sheet, walk.chosen = beside | tree, tree[keys[0]], None, {}
    if walk.sheet is not None and not isinstance(tree, dict | list):
        raise Refusal("--sheet does not apply to a single array", "Leave it out.")
    if is_whole_table(tree):
        table = frame_table(tree, job) if is_frame(tree) else array_table(tree, job)
    elif isinstance(tree, dict) and _is_split(tree) and not walk.wanted:
        table = _from_split(tree, job)
    else:
        table = walk.table([(0, tree)], "record")
    for key, item in beside.items():
        if names_chains(key) and is_flat(item) and len(item) == table.grid.height:
            codes = np.array([[job.words["chain"][label_text(label)]] for label in _opened(item)])
            table.tags["chain"] = array_grid(codes).column_at(0)
        names = [shown(entry) for entry in item] if isinstance(item, list) and len(item) == job.n else []
        if not table.header and not table.labels and names and named_count(job.names, names):
            table.header, table.labels = (names, ()) if table.grid.width == job.n else ((), names)
            job.notes.append(f"names {listed(names)} from the key {quoted(key)}")
    return table


def stream_table(documents: Iterable[tuple[int, Any]], job: Job, unit: str) -> Table:
    """Read numbered documents, each of them a task, a vector, a set or a batch, without holding them all."""
    remaining = iter(documents)
    first = next(remaining)
    return _Walk([first[1]], job).table(chain([first], remaining), unit)


def _has_posterior(groups: dict[str, Any], job: Job) -> bool:
    """Tell the groups of ArviZ, whose prior and other groups are not the draws unless --sheet names one."""
    posterior = groups.get("posterior")
    return (isinstance(posterior, dict) or is_frame(posterior)) and job.options.sheet not in groups


def _is_split(node: dict[str, Any]) -> bool:
    """Tell the "split" form of pandas."""
    return isinstance(node.get("data"), list) and is_flat(node.get("columns"))


def _from_split(node: dict[str, Any], job: Job) -> Table:
    rows = node["data"]
    index = node["index"] if isinstance(node.get("index"), list) and len(node["index"]) == len(rows) else []
    # An index of several levels is saved as lists, without the levels' names. The outer level may be the chain.
    outer = [label[:1] if isinstance(label, list) else None for label in index] or [None] * len(rows)
    records = (Record(k + 1, row, k > 0 and outer[k] != outer[k - 1]) for k, row in enumerate(rows))
    table = records_table(records, job, header=[shown(name) for name in node["columns"]])
    if is_flat(index) and len(index) <= most_labels(job.n):
        table.labels = [shown(label) for label in index]
    return table if task_evidence(tuple(table.header), job.options.value) else table.nested()


def _size(node: Any) -> int:
    """Return how many numbers a node holds."""
    if isinstance(node, dict | list):
        return sum(map(_size, node.values() if isinstance(node, dict) else node))
    if isinstance(node, str):
        return node.lstrip("+-.")[:1].isdigit()
    return int(getattr(node, "size", type(node) in (int, float)))


def _opened(node: Any) -> Any:
    """Return a table of any kind as a list of its rows, and any other node as it is."""
    if is_frame(node):
        return frame_records(node)
    if isinstance(node, np.ndarray):
        names = node.dtype.names
        if names and node.ndim == 1:
            return [dict(zip(names, row, strict=True)) for row in node.tolist()]
        return list(node) if names else node.tolist()
    if isinstance(node, dict) and _is_split(node):
        return [dict(zip(map(shown, node["columns"]), row, strict=False)) for row in node["data"] if is_flat(row)]
    return node


class _Walk:
    def __init__(self, first: Any, job: Job) -> None:
        options = job.options
        self.job, self.sheet = job, options.sheet
        self.tasks = TaskFinder(job)
        self.has_tasks = options.columns is None and self.tasks.are_in(first)
        self.by_position = goes_by_position(options.value)
        self.wanted = {*filter(None, (options.group, options.by)), *names_in(options.total_value or "")}
        self.chosen: dict[int, str] = {}  # the key that holds the draws, at each depth
        self.count = self.ended = 0
        self.has_sheet = False
        self.all_fields = list(dict.fromkeys(numeric_fields(first)))
        self.doubt = ""
        self.paths: dict[str, FieldPath] = {}
        self.chain: float | None = None  # the code of the chain that a mapping above the present record names
        self.chain_codes = job.scratch_file()

    def table(self, documents: Iterable[tuple[int, Any]], unit: str) -> Table:
        try:
            table = replace(self._tabulated(documents, unit), all_fields=self.all_fields, doubt=self.doubt)
            table.paths = self.paths
        except Refusal as refusal:
            raise Refusal(refusal.cause, self.doubt) if self.doubt else refusal from None
        if self.doubt:  # A record that lacks a field is then likelier to be of another kind than damaged.
            table.faults = {column: Refusal(fault.cause, self.doubt) for column, fault in table.faults.items()}
        if self.has_tasks or table.holds_values:
            return table
        if self.chain_codes.tell() == 8 * table.grid.height:
            table.tags["chain"] = file_grid(self.chain_codes, 0, np.dtype(np.float64), self.count, 1).column_at(0)
        return table.nested()

    def _tabulated(self, documents: Iterable[tuple[int, Any]], unit: str) -> Table:
        job = self.job
        records = (
            record._replace(number=number) if number and not self.has_tasks else record
            for number, node in documents
            for record in self.records(node, {}, 0, in_run=number > 0)
        )
        first = next(records, None)
        if first is None:
            raise NoDraws
        if self.sheet is not None and not self.has_sheet:
            raise Refusal(f"there is no key {quoted(self.sheet)}", offer(self.sheet, list(self.chosen.values())))
        unit = "task" if self.has_tasks else unit
        cells = first.cells if isinstance(first.cells, list) else []
        is_names = all(isinstance(cell, str) and not _TEXT.is_value(cell) for cell in cells)
        if cells and (job.options.header or (is_names and job.options.header is None)):
            return records_table(records, job, unit, [shown(cell) for cell in cells])
        if job.n or not cells:
            return records_table(chain([first], records), job, unit)
        rows = [first, *records]
        try:
            return records_table(rows, job, unit)
        except Refusal as refusal:
            if not all(isinstance(row.cells, list) and {int, float}.issuperset(map(type, row.cells)) for row in rows):
                raise
            return uneven_table((row.cells for row in rows), job, refusal)

    def records(self, node: Any, context: dict[str, Any], depth: int, in_run: bool) -> Iterator[Record]:
        """Yield the records in a node. Each is given `context`, the wanted fields of the nodes above it."""
        if depth > DEEPEST:
            raise too_deep()
        node, before = _opened(node), self.count
        for key in filter(names_chains, node) if isinstance(node, dict) and not is_flat(node) else ():
            if type(node[key]) in SCALARS:
                self.chain = self.job.words["chain"][label_text(node[key])]
        if isinstance(node, list) and (not is_flat(node) or (self.has_tasks and not node)):
            for item in self.tasks.among(node) if self.has_tasks else node:
                yield from self.records(item, context, depth + 1, in_run=True)
        elif isinstance(node, list) and context and not self.by_position:
            yield from (self._record({"value": cell}, context) for cell in node)
        elif not isinstance(node, dict) or is_flat(node):
            yield self._record(node, context)
            return
        elif self.sheet not in node and (columns := self._columns(node, in_run)):
            rest = self._with_fields(context, {key: item for key, item in node.items() if key not in columns})
            rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
            yield from self.records(rows, rest, depth + 1, in_run)
        elif keys := self.keys_of(node, depth, in_run):
            context = self._with_fields(context, {key: item for key, item in node.items() if key not in keys})
            are_names = not {name.lower() for name in self.job.names}.isdisjoint(key.lower() for key in keys)
            if not self.doubt and not are_names and self.count < _DOUBTED_RECORDS:
                self.doubt = self._doubt_about(node, keys)
            for key in keys:
                own = {"key": key} | context if len(keys) > 1 and "key" in self.wanted else context
                if (are_names and is_flat(node[key])) or (len(keys) > 1 and self.tasks.is_task(node[key])):
                    own = own | {"(key)": key}
                yield from self.records(node[key], own, depth + 1, in_run or len(keys) > 1)
        else:
            cells = flattened(node) if self.has_tasks or self.job.options.value else node
            if self.count < _DOUBTED_RECORDS and not cells.keys() <= {*node, *self.paths}:
                self.paths |= field_paths(node)
            yield self._record(cells, context)
            return
        self.ended += self.count > before

    def _doubt_about(self, node: dict[str, Any], keys: list[str]) -> str:
        """Return what to do if the records under these keys are not the right ones, where that was a guess."""
        if self.job.options.value:
            is_numbered = any(map(str.isdigit, "".join(keys)))
            if len(keys) < 2 or is_numbered or not all(self.tasks.is_task(node[key]) for key in keys):
                return ""
            return (
                f"Each of {listed(keys)} was taken for a task. If they are fields of one task, the layout is not "
                "one that is read: save a task a row, under the header set,wcet,period."
            )
        lists = [key for key, item in node.items() if isinstance(item, list) and item and isinstance(item[0], dict)]
        kinds = {frozenset(node[key][0]) for key in lists}
        may_be_a_task = sum(type(cell) is float for cell in node.values()) > 1
        if self.has_tasks or self.sheet or keys[0] not in lists or not (len(kinds) > 1 or may_be_a_task):
            return ""
        return (
            f"Its several kinds of record have the fields {listed(self.all_fields, _MOST_KEYS)}. Give each task's "
            "utilisation with --value in the form 'FIELD / FIELD', or choose a list of vectors with --sheet."
        )

    def _record(self, cells: Any, context: dict[str, Any]) -> Record:
        if context and isinstance(cells, list):
            cells = {f"c{place}": cell for place, cell in enumerate(cells, 1)}
        if context and isinstance(cells, dict):
            cells = {f"task {key}" if key in context else key: cell for key, cell in cells.items()} | context
        if self.chain is not None:
            self.chain_codes.write(np.float64(self.chain).tobytes())
        self.count, level, self.ended = self.count + 1, self.ended, 0
        return Record(self.count, cells, level)

    def _with_fields(self, context: dict[str, Any], node: dict[str, Any]) -> dict[str, Any]:
        cells = flattened(node) if self.wanted else {}
        return context | {key: cell for key, cell in cells.items() if self._is_wanted(key)}

    def _is_wanted(self, key: str) -> bool:
        return any(find_field(name, [key]) == 0 and name != "c1" for name in self.wanted)

    def _has_the_names(self, keys: Iterable[str]) -> bool:
        return 0 < self.job.n == named_count(self.job.names, list(keys)[: self.job.n + _MOST_KEYS])

    def _columns(self, node: dict[str, Any], in_run: bool) -> dict[str, Any]:
        """Return the members that are the columns of one table, if they are."""
        if self.has_tasks:
            return {} if self.tasks.is_task(node) else self.tasks.columns(node)
        if beside := self._beside_levels(node):
            return beside
        series = self.series(node) if self._has_the_names(node) or not (in_run or "key" in self.wanted) else {}
        if any(isinstance(item, dict) for item in series.values()):
            series = {key: list(item.values()) for key, item in series.items()}
        return series if len({len(item) for item in series.values()}) == 1 else {}

    def _beside_levels(self, node: dict[str, Any]) -> dict[str, Any]:
        """Return a matrix of draws together with the lists that give each row its level or its total."""
        lists = {key: item for key, item in node.items() if self.wanted and isinstance(item, list | np.ndarray)}
        levels = {key: item for key, item in lists.items() if is_flat(item) and self._is_wanted(key)}
        lengths = {len(item) for item in levels.values()}
        levels |= {key: item for key, item in lists.items() if names_chains(key) and lengths == {len(item)}}
        matrices = {key: item for key, item in lists.items() if not is_flat(item) and lengths == {len(item)}}
        return {key: _opened(item) for key, item in (matrices | levels).items()} if matrices else {}

    def series(self, node: dict[str, Any]) -> dict[str, Any]:
        """Return the members that are the rows or the columns of one table, if they are."""
        members = {key: item for key, item in node.items() if type(item) not in SCALARS}
        names = self.job.names
        if self.sheet is not None or self.by_position:
            return {}
        if names and all(name in members and is_flat(members[name]) for name in names):
            return {key: item for key, item in members.items() if key in names or len(item) == len(members[names[0]])}
        same_kind = len({isinstance(item, dict) for item in members.values()}) == 1
        return members if len(members) > 1 and same_kind and all(map(is_flat, members.values())) else {}

    def keys_of(self, node: dict[str, Any], depth: int, in_run: bool) -> list[str] | None:
        """Return the keys under which a mapping has its records, or None if it is one itself."""
        members = {key: item for key, item in node.items() if type(item) not in SCALARS}
        if self.sheet in members:
            self.has_sheet = True
            if not in_run and not self.has_tasks:
                self.job.notes.append(f"key {quoted(self.sheet)}")
            return [str(self.sheet)]
        if self.has_tasks:
            return None if self.tasks.is_task(node) else self.tasks.keys_in(node)
        if "schema" in members and "data" in members:  # the "table" form of pandas
            return ["data"]
        has_values = usual_fields(tuple(members)).utilisation is not None  # then a plain list of tasks has their ids
        if holders := [key for key in members if holds_tasks(key) and not (has_values and is_flat(members[key]))]:
            return holders
        runs = [key for key, item in members.items() if not is_flat(item)]
        own = {key: item for key, item in node.items() if key not in members}
        # A record with a period of its own is a task, whatever lists it has within it, such as its locks.
        has_period = in_run and not self.by_position and usual_fields(tuple(own)).period is not None
        has_vectors = any(
            isinstance(item, list) and item and not isinstance(item[0], dict) for item in members.values()
        )
        is_task = (self.job.options.value and not runs and _size(own)) or (has_period and not has_vectors)
        if (
            not members
            or is_task
            or (self._has_the_names(node) and all(node.get(k) is None or k not in members for k in self.job.names))
        ):
            return None
        kinds = {type(item[0]) if isinstance(item, list) and item else type(item) for item in members.values()}
        are_records = kinds == {dict} and (len(members) > _MOST_TABLES or (in_run and len(members) == len(node)))
        if len(members) > 1 and len(kinds) == 1 and (are_records or self.by_position or "key" in self.wanted):
            return list(members)
        if depth in self.chosen:
            return [self.chosen[depth]] if self.chosen[depth] in members else None
        sizes = {key: _size(item) for key, item in members.items() if not in_run or self._may_hold_draws(item)}
        if in_run and not any(sizes.values()):
            return None
        sizes = {key: size for key, size in sizes.items() if not (names_chains(key) and is_flat(members[key]))} or sizes
        largest = tuple(key for key, size in sizes.items() if size == max(sizes.values()))
        place = usual_fields(largest).utilisation
        self.chosen[depth] = self.job.choose(sizes, "key", self.sheet or (None if place is None else largest[place]))
        return [self.chosen[depth]]

    def _may_hold_draws(self, node: Any) -> bool:
        if not is_flat(node):
            return not isinstance(node, dict) or any(map(self._may_hold_draws, node.values())) or self.by_position
        return len(node) == self.job.n if self.job.n else len(node) > 1


def _from_series(series: dict[str, Any], job: Job) -> Table:
    """Read an object of lists or of objects, as the "columns" and "index" forms of pandas are."""
    series = {key: _opened(item) for key, item in series.items()}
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
        0 < job.n == named_count(job.names, names[: job.n + _MOST_KEYS]) for names in (keys, inner)
    )
    if keys_named or (len(keys) <= len(first) and not inner_named):
        rows, header, labels = [list(row) for row in zip(*rows, strict=True)], keys, inner
    else:
        header, labels = inner, keys
    table = records_table((Record(*row) for row in enumerate(rows, 1)), job, header=header)
    table.labels = labels if len(labels) <= most_labels(job.n) else ()
    if header is inner and not inner_named and not any(character.isdigit() for character in keys[0]):
        table.doubt = f"Each of {listed(keys)} was taken for a draw. If they are the fields of tasks, give --value."
    return table

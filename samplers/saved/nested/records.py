"""Records, each a mapping or a list of plain cells, as a table."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from ....regions.arrays import Array
from ..messages import NoDraws, Refusal, counted, listed, quoted
from ..table import Job, Table, TableWriter
from ..tags import columns_in_expressions, label_column, label_text
from ..text.cells import Dialect

_HEAD_RECORDS = 300
_BLOCK_RECORDS = 4096
_ABSENT = object()


class Record(NamedTuple):
    number: int  # of its line, or its place among the records
    cells: Any
    level: int = 0  # of the break before it


def shown(cell: Any) -> str:
    return cell if isinstance(cell, str) else json.dumps(cell, default=str)[:80]


def records_table(records: Iterable[Record], job: Job, unit: str = "record", header: Sequence[str] = ()) -> Table:
    """Tabulate records. Their keys name the columns; if they are lists, `header` may."""
    remaining = iter(records)
    head = list(islice(remaining, _HEAD_RECORDS))
    if not head:
        raise NoDraws
    builder = _Builder(head, job, unit, header)
    remaining = chain(head, remaining)
    while block := list(islice(remaining, _BLOCK_RECORDS)):
        builder.add(block)
    return builder.table()


class _Builder:
    def __init__(self, head: Sequence[Record], job: Job, unit: str, header: Sequence[str]) -> None:
        self.job, self.unit = job, unit
        self.keyed = isinstance(head[0].cells, dict)
        if self.keyed:
            keys = Counter(key for record in head if isinstance(record.cells, dict) for key in record.cells)
            # A key that few records have is a remark, not a field, unless the user names it.
            named = columns_in_expressions(list(keys), job)
            self.header: Sequence[str] = [
                key for place, (key, count) in enumerate(keys.items()) if 2 * count >= len(head) or place in named
            ]
            self.width = len(self.header)
        else:
            self.header = header
            lengths = Counter(len(record.cells) for record in head if isinstance(record.cells, list))
            self.width = len(header) or max(lengths, key=lengths.__getitem__, default=0)
        if not self.width:
            raise Refusal(f"{unit} {head[0].number}: {quoted(shown(head[0].cells))} is not a row of numbers")
        self.dialects = [Dialect("\t", mark) for mark in job.options.decimal or ".,"]
        self.stray_keys: dict[str, None] = {}
        self.faults: dict[int, Refusal] = {}
        self.writer = TableWriter(job, self.width)
        self.text_columns = {}
        for column, cells in enumerate(zip(*map(self._cells, head), strict=True)):
            texts = [cell for cell in cells if not self._is_value(cell)]
            if 2 * len(texts) > len(cells):
                self.text_columns[column] = shown(texts[0])
        if (labels := label_column(self.header or [""] * self.width, job)) is not None:
            self.text_columns.setdefault(labels, "labels")

    def _cells(self, record: Record) -> Sequence[Any]:
        number, cells, _ = record
        if not isinstance(cells, dict if self.keyed else list):
            raise Refusal(
                f"{self.unit} {number}: {quoted(shown(cells))} is not {'an object' if self.keyed else 'a list'} "
                "like the first",
                "Correct or remove it; no record is dropped unasked.",
            )
        if isinstance(cells, list):
            if len(cells) != self.width:
                raise Refusal(
                    f"{self.unit} {number} has {counted(len(cells), 'cell')} where most have {self.width}, "
                    "so the rows are not all of one length"
                )
            return cells
        if len(cells) > self.width and len(self.stray_keys) < _HEAD_RECORDS:
            self.stray_keys |= {key: None for key in cells if key not in self.header}
        return [cells.get(key, _ABSENT) for key in self.header]

    def _is_value(self, cell: Any) -> bool:
        """Tell whether a cell is a number, or stands where one is missing."""
        if isinstance(cell, str):
            return any(dialect.is_value(cell.strip()) for dialect in self.dialects)
        return cell is None or cell is _ABSENT or type(cell) in (int, float)

    def _number(self, cell: Any) -> float | None:
        if type(cell) is float:
            return cell
        if type(cell) is int:
            return float(cell) if cell.bit_length() < 1024 else math.inf
        if isinstance(cell, str):
            values = (dialect.number(cell.strip()) for dialect in self.dialects)
            return next((value for value in values if value is not None), None)
        return None

    def add(self, block: Sequence[Record]) -> None:
        columns = list(zip(*map(self._cells, block), strict=True))
        values = np.column_stack([self._column(k, cells, block) for k, cells in enumerate(columns)])
        self.writer.add(values, [record.level for record in block])

    def _column(self, column: int, cells: Sequence[Any], block: Sequence[Record]) -> Array:
        if column in self.text_columns:
            words = self.job.words[column]
            return np.array([words[label_text(cell) if isinstance(cell, str | int | float) else ""] for cell in cells])
        numbers = [self._number(cell) for cell in cells]
        values = np.array(numbers, np.float64)  # None becomes NaN
        bad = ~np.isfinite(values) if self.job.finite_only else np.array([number is None for number in numbers])
        if bad.any() and column not in self.faults:
            first = int(bad.argmax())
            self.faults[column] = self._fault(block[first].number, column, cells[first])
        return values

    def _fault(self, number: int, column: int, cell: Any) -> Refusal:
        remedy = "Correct or remove it; no record is dropped unasked."
        field = quoted(self.header[column]) if self.header else f"cell {column + 1}"
        if cell is _ABSENT:
            return Refusal(f"{self.unit} {number} lacks the key {field}, which most have", remedy)
        return Refusal(f"{self.unit} {number}: {quoted(shown(cell))} is not a finite number ({field})", remedy)

    def table(self) -> Table:
        if self.header:
            self.job.notes.append(f"fields {listed(self.header)}")
        if self.stray_keys:
            self.job.notes.append(f"{listed(list(self.stray_keys))} ignored, which few records have")
        return replace(self.writer.table(), header=self.header, text_columns=self.text_columns, faults=self.faults)

"""Rows of differing length, each of them one vector."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ..gate import reach_total
from ..messages import Refusal, quoted
from ..options import asks_for_records
from ..table import NEW_BLOCK, Job, Table, TableWriter
from .cells import Dialect
from .dialect import detect_dialect
from .heading import is_mostly_numbers
from .lines import Line, take_head

_BLOCK_VECTORS = 4096
_EXAMPLES = 50


def _look_like_tasks(vectors: Sequence[Sequence[float]]) -> bool:
    """Tell whether rows always have their largest number, a whole one, in the same place, as tasks and counts do."""
    rows = np.array(vectors)
    largest = rows.max(axis=1, keepdims=True)
    in_one_place = (rows == largest).all(axis=0).any()
    return bool(len(rows) > 1 and in_one_place and (largest == np.round(largest)).all() and largest.max() > 1)


def uneven_table(vectors: Iterable[Sequence[float]], job: Job, refusal: Refusal) -> Table:
    """Take vectors of any length, or raise `refusal` if an odd length is more likely to be damage."""
    if job.n or asks_for_records(job.options) or job.options.columns:
        raise refusal
    writer = TableWriter(job, 1)
    examples: dict[int, list[Sequence[float]]] = defaultdict(list)
    remaining = iter(vectors)
    while block := list(islice(remaining, _BLOCK_VECTORS)):
        for vector in block:
            if len(examples[len(vector)]) < _EXAMPLES:
                examples[len(vector)].append(vector)
        if 0 in examples:
            raise refusal
        lengths = np.array([len(vector) for vector in block])
        breaks = np.zeros(lengths.sum())
        breaks[lengths.cumsum() - lengths] = NEW_BLOCK
        writer.add(np.array(list(chain.from_iterable(block)), np.float64), breaks)
    most = max(map(len, examples.values()), default=0)
    if len(examples) < 2 or any(_look_like_tasks(rows) for rows in examples.values() if 2 * len(rows) > most):
        raise refusal
    if not math.isnan(job.total) and not all(reach_total(np.array(rows), job) for rows in examples.values()):
        raise Refusal(refusal.cause, f"{refusal.remedy} If lengths and sums are meant to differ, pass --total own.")
    return replace(writer.table(), holds_values=True)


def read_uneven(content: Iterable[Line], job: Job, delimiter: str | None, refusal: Refusal) -> Table:
    """Read lines that make no table. If they are not vectors of differing length either, raise `refusal`."""
    lines = iter(content)
    head = take_head(lines)
    dialect = detect_dialect([text for _, text in head], job, delimiter)
    start = next((k for k, (_, text) in enumerate(head) if is_mostly_numbers(text)), 0)
    rows = [dialect.split(text) for _, text in head[start:]]
    if rows and job.options.header is not False and _count_up([cell for cell in rows[0] if cell]):
        start, rows = start + 1, rows[1:]  # the header that pandas writes
    firsts = [cells[0] for cells in rows if cells]
    indexed = job.options.index
    if indexed is None:
        indexed = _count_up(firsts) or not any(map(dialect.is_value, firsts))
    return uneven_table(_vectors(chain(head[start:], lines), dialect, indexed, refusal.remedy), job, refusal)


def _count_up(cells: Sequence[str]) -> bool:
    return len(cells) > 2 and any(list(cells) == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _vectors(lines: Iterable[Line], dialect: Dialect, indexed: bool, remedy: str) -> Iterator[list[float]]:
    for number, text in lines:
        cells = dialect.split(text)[indexed:]
        while cells and not cells[-1]:
            cells.pop()
        values = [dialect.number(cell) for cell in cells]
        if None in values:
            raise Refusal(f"line {number}: {quoted(cells[values.index(None)])} is not a number", remedy)
        if values:
            yield [value for value in values if value is not None]

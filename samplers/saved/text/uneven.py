"""Rows of differing length, each of them one vector."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from ..messages import Refusal, quoted
from ..table import Job, Table
from ..uneven import uneven_table
from .cells import Dialect
from .dialect import detect_dialect
from .heading import is_mostly_numbers
from .lines import Line, take_head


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

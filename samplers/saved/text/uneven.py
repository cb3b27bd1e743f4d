"""Rows of differing length, each of them one vector."""

from collections.abc import Iterable, Iterator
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
    return uneven_table(_vectors(chain(head[start:], lines), dialect), job, refusal)


def _vectors(lines: Iterable[Line], dialect: Dialect) -> Iterator[list[float]]:
    for number, text in lines:
        cells = dialect.split(text)
        while cells and not cells[-1]:
            cells.pop()
        values = [dialect.number(cell) for cell in cells]
        if None in values:
            bad = cells[values.index(None)]
            raise Refusal(f"line {number}: {quoted(bad)} is not a number", "Correct or remove it.")
        if values:
            yield [value for value in values if value is not None]

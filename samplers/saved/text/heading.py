"""Telling titles and the header from the first row of numbers.

A line is passed over only if it reads as prose or names. Anything that might be a damaged row of
numbers is kept as data, where its bad cell is refused.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..gate import reach_total
from ..messages import NoDraws, Refusal, quoted
from ..names import named_count
from ..options import WHITESPACE, asks_for_records
from ..table import Job
from ..task_fields import task_evidence
from .cells import Dialect
from .lines import Line

# Transposed tables have a cell a draw; beyond this many, cells are taken to be numbers unseen.
_INSPECTED = 2048
_FRACTION = re.compile(r"(?<![\d.])\d++[.,]\d++(?!\.)")
_LONG_FRACTION = re.compile(r"\d[.,]\d{7}")
_STARTS_WITH_FRACTION = re.compile(r"\W{0,9}\d++[.,]\d++(?!\.)")
_COMMENT_PREFIX = re.compile(r'\s*"?[#%/]+\s*(?:[\w ]{1,20}:)?')


@dataclass(frozen=True)
class Shape:
    """What the typical row of numbers is like."""

    width: int
    text_columns: dict[int, str]

    def numeric(self, cells: Sequence[str]) -> list[str]:
        return [cell for column, cell in enumerate(cells) if column not in self.text_columns]


@dataclass(frozen=True)
class Heading:
    length: int
    """How many lines come before the numbers."""
    header: list[str]
    header_line: Line | None
    titles: list[str]


def find_shape(rows: Sequence[list[str]], dialect: Dialect) -> Shape:
    values = [sum(map(dialect.is_value, cells[:_INSPECTED])) for cells in rows]
    votes: Counter[int] = Counter()
    for cells, count in zip(rows, values, strict=True):
        votes[len(cells)] += count
    width = max(votes, key=lambda width: (votes[width], width))
    body = [cells for cells, count in zip(rows, values, strict=True) if count and len(cells) == width]
    # The first of them may be a header of numbers, which says nothing about the columns below it.
    body = body[1:] if len(body) > 2 else body
    text_columns = {}
    for column in sorted({*range(min(width, _INSPECTED)), *range(max(0, width - 16), width)}):
        filled = [cells[column] for cells in body if cells[column]]
        texts = [cell for cell in filled if not dialect.is_value(cell)]
        if not filled or 2 * len(texts) > len(filled):
            text_columns[column] = texts[0] if texts else ""
    return Shape(width, text_columns)


def _resembles_numbers(text: str) -> bool:
    """Tell whether a line might be a row of numbers, whatever its separators."""
    text = text[:1000]
    if len(_LONG_FRACTION.findall(text)) > 1:
        return True
    return bool(_STARTS_WITH_FRACTION.match(text)) and len(_FRACTION.findall(text)) > 1


def is_mostly_numbers(text: str) -> bool:
    """Tell a row from a title where there are no columns to compare it with."""
    dialect = Dialect(WHITESPACE)
    cells = re.findall(r"[^\s,;|\[\](){}]+", text[:1000])
    values, fractions = sum(map(dialect.is_value, cells)), sum(map(dialect.is_fraction, cells))
    return 2 * values > len(cells) or 2 * fractions >= max(1, len(cells)) or _resembles_numbers(text)


def _is_data(text: str, cells: list[str], shape: Shape, dialect: Dialect) -> bool:
    aligned = len(cells) == shape.width
    cells = shape.numeric(cells[:_INSPECTED]) if aligned else cells[:_INSPECTED]
    filled = [cell for cell in cells if cell]
    values = sum(map(dialect.is_value, filled))
    if 2 * values > len(filled) or (filled and dialect.is_fraction(filled[0])) or _resembles_numbers(text):
        return True
    if not aligned or len(filled) < len(cells):
        return False
    fractions = sum(map(dialect.is_fraction, filled))
    if dialect.delimiter != WHITESPACE and 2 * values == len(filled) and _FRACTION.search(filled[0] if filled else ""):
        return True
    # Prose splits into cells at its spaces, so there one number is not enough.
    return 2 * fractions >= len(filled) if dialect.delimiter == WHITESPACE else fractions > 0


def find_heading(
    head: Sequence[Line],
    rows: Sequence[list[str]],
    comments: Sequence[Line],
    shape: Shape,
    dialect: Dialect,
    job: Job,
) -> Heading:
    length = next((k for k, line in enumerate(head) if _is_data(line[1], rows[k], shape, dialect)), len(head))
    if length == len(head):
        raise no_numbers(head)
    header: list[str] = []
    header_line = None
    if job.options.header is not False:
        above = [(line, _aligned(rows[k], rows[length:], shape)) for k, line in enumerate(head[:length])]
        named = [(line, cells) for line, cells in above if cells and not _is_set_heading(cells, dialect, job)]
        if _is_numeric_header(head[length], rows[length:], shape, dialect, job, only=not named):
            named.append((head[length], _aligned(rows[length], rows[length + 1 :], shape)))
            length += 1
        for line in comments:
            cells = _commented_header(line[1], rows[length:], shape, dialect, job)
            named[:0] = [(line, cells)] if cells else []
        if named:
            # Units may stand below the names, and a title above them.
            header_line, header = max(
                reversed(named), key=lambda found: (_named(found[1], job), sum(map(bool, found[1])))
            )
            if dialect.delimiter != WHITESPACE and header_line in head and all(shape.numeric(header)[1:]):
                # Titles stand above a header; a stray line below it is a bad row.
                below = above[head.index(header_line) + 1 :]
                strays = (line for line, cells in below if not cells and any(map(str.isalnum, line[1])))
                length = next(map(head.index, strays), length)
    elif length and len(rows[length - 1]) == shape.width and dialect.delimiter != WHITESPACE:
        length -= all(shape.numeric(rows[length - 1]))
    return Heading(length, header, header_line, [line[1] for line in head[:length] if line != header_line])


def no_numbers(head: Sequence[Line]) -> Refusal:
    if not head:
        return NoDraws()
    return Refusal(
        f"no row of numbers was found; it begins {quoted(head[0][1])}",
        "If it holds draws, say how with --delimiter, --decimal, --encoding or --skip-rows.",
    )


def _named(cells: Sequence[str], job: Job) -> int:
    return named_count(job.names, cells[: job.n + _INSPECTED])


def _aligned(cells: list[str], below: Sequence[list[str]], shape: Shape) -> list[str]:
    """Return the cells as one name a column, or nothing if they cannot be this table's header."""
    width = shape.width
    while width > 1 and shape.text_columns.get(width - 1) == "":
        width -= 1
    used = max((k + 1 for k, cell in enumerate(cells) if cell), default=0)
    indexed = 0 in shape.text_columns or all(row and row[0].isdigit() for row in below[:5])
    # R and printed data frames give the row names no heading.
    if indexed and used == width - 1 and len(cells) < shape.width and cells[0]:
        cells, used = ["", *cells], width
    if used > shape.width or (used < width and len(cells) < shape.width):
        return []
    cells = (cells + [""] * shape.width)[: shape.width]
    names = sum(any(map(str.isalnum, cell)) for cell in cells[:_INSPECTED])
    return cells if names > 1 or names == width else []


def _commented_header(text: str, below: Sequence[list[str]], shape: Shape, dialect: Dialect, job: Job) -> list[str]:
    text = _COMMENT_PREFIX.sub("", text, count=1)
    for cells in (dialect.split(text), re.split(r"[\s,;]+", text.strip())):
        header = _aligned(cells, below, shape)
        if (
            2 * _named(header, job) > job.n
            or _names_task_fields(header, job)
            or (header and job.options.header and _named(header, job))
        ):
            return header
    return []


def _is_set_heading(cells: Sequence[str], dialect: Dialect, job: Job) -> bool:
    """Tell "Task set 1" above three columns from their names."""
    return asks_for_records(job.options) and not job.options.header and any(map(dialect.is_value, cells))


def _names_task_fields(header: Sequence[str], job: Job) -> bool:
    return bool(header) and task_evidence(tuple(header), job.options.value) > 0


def _is_numeric_header(
    line: Line, rows: Sequence[list[str]], shape: Shape, dialect: Dialect, job: Job, only: bool
) -> bool:
    """Tell whether the first row of numbers is a header, as the 0,1,2,3 of pandas is.

    `only` says that no line above it could be the header.
    """
    if job.options.header and only:
        if not _aligned(rows[0], rows[1:], shape):
            raise Refusal(
                f"line {line[0]}, {quoted(line[1])}, does not have a name for each column",
                "Pass over the lines above the header with --skip-rows.",
            )
        return True
    cells = shape.numeric(_aligned(rows[0], rows[1:], shape))
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 12]
    if len(numbers) < 2 or len(set(numbers)) < len(numbers):
        return False
    if any(dialect.is_value(cell) for cell in cells if not cell.isdecimal()):
        return False
    counting = numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    below = [cell for row in rows[1:21] for cell in shape.numeric(row[:_INSPECTED])[-len(numbers) :]]
    fractions = [cell for cell in below if dialect.is_fraction(cell)]
    fractional = 2 * len(fractions) > len(below)
    if len(numbers) < len(cells):
        # The rest name an index or other columns, unless they are the bad cells of a draw.
        cornered = not cells[0] and len(numbers) == len(cells) - 1
        return (counting and len(numbers) >= job.n) or (cornered and fractional and only)
    could_be_draw = reach_total(np.array([numbers[-job.n :]], dtype=float), job)
    if not only:
        return counting and fractional and not could_be_draw
    # Among draws of many digits, an exact 0,1 is no draw.
    precise = 2 * sum(len(cell) > 7 for cell in fractions) > len(below)
    if counting and (precise or not could_be_draw):
        return True
    if fractional and (counting or not could_be_draw):
        raise Refusal(
            f"line {line[0]}, {quoted(line[1])}, could be a header or a draw", "Pass --header or --no-header."
        )
    return False

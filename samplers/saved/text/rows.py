"""Lines of cells as a table. Delimited text, printed lists and worksheets are brought to this form."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, counted, listed, quoted, truncated
from ..options import DECIMAL_NAMES, SEPARATOR_NAMES, WHITESPACE
from ..table import Job, Table, TableWriter, Vocabulary
from ..tags import label_column
from .cells import ELLIPSES, Dialect
from .dialect import detect_dialect
from .heading import Heading, Shape, find_heading, find_shape, no_numbers
from .lines import Line, Lines, Opener, is_comment, take, take_head

_ONLY_SEPARATORS = re.compile(r'[\s,;|"]*+')
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|gesamt|mean|average|median|std|min|max", re.IGNORECASE)


class UnevenRows(Refusal):
    """A row is longer or shorter than the others."""


def read_delimited(
    content: Iterable[Line], source: Lines, job: Job, delimiter: str | None, unit: str = "line"
) -> Table:
    """Read a table as people save it, which may have titles and rows of empty cells."""
    lines = source.without(content, _ONLY_SEPARATORS.fullmatch, "empty row")
    head, dialect, rows, shape = _inspect(lines, job, delimiter)
    heading = find_heading(head, rows, source.top_comments, shape, dialect, job)
    if unit == "line":
        job.notes.append(f"separator {SEPARATOR_NAMES.get(dialect.delimiter, repr(dialect.delimiter))}")
    job.notes.append(f"decimal {DECIMAL_NAMES[dialect.decimal]}")
    note_titles(heading.titles, job)
    return _Body(shape, heading, dialect, job, unit, source).read(head[heading.length :], lines)


def read_records(records: Iterable[Line], job: Job, delimiter: str, header: Sequence[str] = ()) -> Table:
    """Read rows that their format has marked out, so that none can be a title or a blank."""
    lines = iter(records)
    head, dialect, rows, shape = _inspect(lines, job, delimiter)
    heading = Heading(0, list(header), None, [])
    if not header:
        found = find_heading(head, rows, (), shape, dialect, job)
        heading = heading if found.titles else found
    elif len(header) != shape.width:
        raise Refusal(f"there are {counted(len(header), 'name')} for {counted(shape.width, 'column')}")
    if dialect.decimal == ",":
        job.notes.append("decimal comma")
    return _Body(shape, heading, dialect, job, "line", None).read(head[heading.length :], lines)


def _inspect(
    lines: Iterator[Line], job: Job, delimiter: str | None
) -> tuple[list[Line], Dialect, list[list[str]], Shape]:
    """Take the first lines, and return them with their dialect, their cells and their shape."""
    if head := take_head(lines):
        dialect = detect_dialect([text for _, text in head], job, delimiter)
        rows = [dialect.split(text) for _, text in head]
        shape = find_shape(rows, dialect)
        if len(shape.text_columns) < shape.width:
            return head, dialect, rows, shape
    raise no_numbers(head)


def note_titles(titles: Sequence[str], job: Job) -> None:
    if titles:
        shown = listed([title.rstrip(",;\t") for title in titles], 3)
        job.notes.append(f"{counted(len(titles), 'title line')} skipped ({shown})")


def _text(words: Vocabulary, is_blank: bool, cell: str) -> float:
    """Return a text cell's code, unless it needs a closer look."""
    if cell in ELLIPSES or _SUMMARY.fullmatch(cell.strip()) or (is_blank and cell.strip()):
        raise ValueError(cell)
    return words[cell]


class _Body:
    """Turns the rows below the heading into doubles in a scratch file."""

    def __init__(
        self, shape: Shape, heading: Heading, dialect: Dialect, job: Job, unit: str, source: Lines | None
    ) -> None:
        if (labels := label_column(heading.header or [""] * shape.width, job)) is not None:
            shape = replace(shape, text_columns={labels: "labels"} | shape.text_columns)
        self.shape, self.heading, self.dialect = shape, heading, dialect
        self.job, self.unit, self.source = job, unit, source
        self.faults: dict[int, Refusal] = {}
        self.first_line = 0
        self.first_cells: list[str] = []
        self.converters: dict[int | str, Callable[[str], float]] = {
            column: lru_cache(1 << 12)(partial(_text, job.words[column], not text))
            for column, text in shape.text_columns.items()
        }
        self.summary: Refusal | None = None
        self.has_percent = False
        self.needed = max((k + 1 for k in range(shape.width) if k not in shape.text_columns), default=0)

    def read(self, first: Sequence[Line], rest: Iterator[Line]) -> Table:
        if not first:
            raise Refusal("there is a header but no draws")
        self.first_line, self.first_cells = first[0][0], self.dialect.split(first[0][1][:4096])
        writer = TableWriter(self.job, self.shape.width)
        lines = self._without_headers(chain(first, rest))
        while block := take(lines, 8192, 1 << 19):
            values = self._parse_clean(block)
            if values is None:
                values = self._parse_cells(block)
            writer.add(values, [type(line) is Opener for line in block])
        if self.summary:
            raise self.summary
        if self.has_percent:
            self.job.notes.append(f"1% read as {10.0**self.dialect.percent_exponent:g}")
        header = self.heading.header
        self.job.notes.append(f"header {listed(header)}" if header else "no header")
        return replace(
            writer.table(),
            header=header,
            titles=self.heading.titles,
            text_columns=self.shape.text_columns,
            faults=self.faults,
        )

    def _without_headers(self, lines: Iterator[Line]) -> Iterator[Line]:
        """Pass over the header where it comes again, as it does in files joined end to end."""
        if self.heading.header_line is None or self.source is None:
            return lines
        return self.source.without(lines, self.heading.header_line[1].__eq__, "repeated header")

    def _parse_clean(self, block: Sequence[Line]) -> Array | None:
        """Parse with NumPy's C reader, which rounds correctly; return None if anything is unusual."""
        texts = [text for _, text in block]
        delimiter = self.dialect.delimiter
        if self.dialect.decimal == ",":
            joined = "\n".join(texts)
            if delimiter == "," or "." in joined:
                return None
            texts = joined.replace(",", ".").split("\n")
        if not all(map(str.strip, texts)):
            return None
        try:
            values: Array = np.loadtxt(
                texts,
                delimiter=None if delimiter == WHITESPACE else delimiter,
                comments=None,
                quotechar='"',
                converters=self.converters or None,
                ndmin=2,
            )
        except ValueError:
            return None
        if values.shape != (len(block), self.shape.width):
            return None
        return values if np.isfinite(values).all() or not self.job.finite_only else None

    def _parse_cells(self, block: Sequence[Line]) -> Array:
        rows = [self._parse_row(*line) for line in block]
        return np.array(rows, dtype=np.float64).reshape(len(rows), self.shape.width)

    def _parse_row(self, number: int, text: str) -> list[float]:
        cells = self.dialect.split(text)
        if not ELLIPSES.isdisjoint(cells) or "⋮" in text:
            raise truncated(f"{self.unit} {number}", text)
        if len(cells) < self.needed or any(cells[self.shape.width :]):
            problem = f"{quoted(text)} has {counted(len(cells), 'cell')} where most have {self.shape.width}"
            refusal = self._refusal(number, problem)
            raise UnevenRows(refusal.cause, refusal.remedy)
        row = [math.nan] * self.shape.width
        for column, cell in enumerate(cells[: self.shape.width]):
            if column in self.shape.text_columns:
                self._check_text(number, column, cell)
                row[column] = self.job.words[column][cell]
                continue
            value = self.dialect.number(cell)
            if value is not None and (math.isfinite(value) or not self.job.finite_only):
                row[column] = value
                self.has_percent = self.has_percent or "%" in cell
            elif column == 0 and is_comment(text):
                raise Refusal(
                    f"{self.unit} {number}: {quoted(text)} starts as a comment, but has the shape of a row",
                    "Remove the line, or only its mark; no row is dropped unasked.",
                )
            elif column not in self.faults and (len(self.faults) < 10_000):
                problem = f"{quoted(cell)} is not a finite number" if cell else "a cell is empty"
                self.faults[column] = self._refusal(number, f"{problem} (cell {column + 1} of {quoted(text)})")
        return row

    def _check_text(self, number: int, column: int, cell: str) -> None:
        named = self.heading.header and self.heading.header[column]
        if not self.shape.text_columns[column] and not named and self.dialect.number(cell) is not None:
            raise self._refusal(number, f"{quoted(cell)} is in column {column + 1}, which is otherwise empty")
        is_asked_for = self.job.options.columns or self.job.options.by
        if _SUMMARY.fullmatch(cell) and cell not in (*self.first_cells, *self.job.names) and not is_asked_for:
            self.summary = self.summary or Refusal(
                f"{self.unit} {number}: the row {quoted(cell)} looks like a summary, not a draw",
                "Remove it, or name the coordinates with --columns to keep it.",
            )

    def _refusal(self, number: int, problem: str) -> Refusal:
        remedy = "Correct or remove it; no row is dropped unasked."
        if number == self.first_line and self.source is not None:
            remedy = f"Correct it, or pass --header if it names the columns or --skip-rows {number} to skip it."
        return Refusal(f"{self.unit} {number}: {problem}", remedy)

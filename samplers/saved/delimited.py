"""Lines of cells. Every text format, and a worksheet, is brought to this form."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ...regions.arrays import Array
from .cells import ELLIPSES, Dialect
from .dialect import detect_dialect
from .heading import Heading, Shape, find_heading, find_shape, no_numbers
from .lines import Line, Lines, take, take_head
from .messages import Refusal, counted, listed, quoted, truncated
from .options import DECIMAL_NAMES, SEPARATOR_NAMES, WHITESPACE
from .table import Job, Table, file_grid, most_labels

_ONLY_SEPARATORS = re.compile(r'[\s,;|"]*+')
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|gesamt|mean|average|median|std|min|max", re.IGNORECASE)


def read_delimited(
    content: Iterable[Line], source: Lines, job: Job, delimiter: str | None, unit: str = "line"
) -> Table:
    """Read a table as people save it, which may have titles and rows of empty cells."""
    lines = iter(content)
    head = take_head(line for line in lines if not _skip_if_empty(line[1], source))
    if not head:
        raise no_numbers(head)
    dialect = detect_dialect([text for _, text in head], job, delimiter)
    rows = [dialect.split(text) for _, text in head]
    shape = find_shape(rows, dialect)
    if len(shape.text_columns) == shape.width:
        raise no_numbers(head)
    heading = find_heading(head, rows, source.top_comments, shape, dialect, job)
    if unit == "line":
        job.notes.append(f"separator {SEPARATOR_NAMES.get(dialect.delimiter, repr(dialect.delimiter))}")
    job.notes.append(f"decimal {DECIMAL_NAMES[dialect.decimal]}")
    note_titles(heading.titles, job)
    return _Body(shape, heading, dialect, job, unit, source).read(head[heading.length :], lines)


def read_records(
    records: Iterable[Line], job: Job, delimiter: str, header: Sequence[str] = (), unit: str = "line"
) -> Table:
    """Read rows that their format has marked out, so that none can be a title or a blank."""
    lines = iter(records)
    head = take_head(lines)
    if not head:
        raise no_numbers(head)
    dialect = detect_dialect([text for _, text in head], job, delimiter)
    rows = [dialect.split(text) for _, text in head]
    shape = find_shape(rows, dialect)
    if len(shape.text_columns) == shape.width:
        raise Refusal(f"{unit} {head[0][0]}: {quoted(head[0][1])} is not a row of numbers")
    heading = Heading(0, list(header), None, [])
    if not header:
        found = find_heading(head, rows, (), shape, dialect, job)
        heading = heading if found.titles else found
    elif len(header) != shape.width:
        raise Refusal(f"there are {counted(len(header), 'name')} for {counted(shape.width, 'column')}")
    if dialect.decimal == ",":
        job.notes.append("decimal comma")
    return _Body(shape, heading, dialect, job, unit, None).read(head[heading.length :], lines)


def note_titles(titles: Sequence[str], job: Job) -> None:
    if titles:
        shown = listed([title.rstrip(",;\t") for title in titles], 3)
        job.notes.append(f"{counted(len(titles), 'title line')} skipped ({shown})")


def _skip_if_empty(text: str, source: Lines | None) -> bool:
    if source is None or not _ONLY_SEPARATORS.fullmatch(text):
        return False
    source.skipped["empty row"] += 1
    return True


def _ignored(cell: str) -> float:
    if cell in ELLIPSES or _SUMMARY.fullmatch(cell.strip()):
        raise ValueError(cell)
    return math.nan


def _blank(cell: str) -> float:
    if cell.strip():
        raise ValueError(cell)
    return math.nan


class _Body:
    """Turns the rows below the heading into doubles in a scratch file."""

    def __init__(
        self, shape: Shape, heading: Heading, dialect: Dialect, job: Job, unit: str, source: Lines | None
    ) -> None:
        self.shape, self.heading, self.dialect = shape, heading, dialect
        self.job, self.unit, self.source = job, unit, source
        self.faults: dict[int, Refusal] = {}
        self.first_line = 0
        self.label_column = min((k for k, text in shape.text_columns.items() if text), default=None)
        self.labels: list[str] = []
        self.summary: Refusal | None = None
        self.has_percent = False
        self.needed = max(k + 1 for k in range(shape.width) if k not in shape.text_columns)

    def read(self, first: Sequence[Line], rest: Iterator[Line]) -> Table:
        if not first:
            raise Refusal("there is a header but no draws")
        self.first_line = first[0][0]
        spool, height = self.job.scratch_file(), 0
        lines = self._without_headers(chain(first, rest))
        while block := take(lines, 8192, 1 << 19):
            self._collect_labels(block)
            values = self._parse_clean(block)
            if values is None:
                values = self._parse_cells(block)
            spool.write(values.tobytes())
            height += len(values)
        if self.summary:
            raise self.summary
        if self.has_percent:
            self.job.notes.append(f"1% read as {10.0**self.dialect.percent_exponent:g}")
        header = self.heading.header
        self.job.notes.append(f"header {listed(header)}" if header else "no header")
        grid = file_grid(spool, 0, np.dtype(np.float64), height, self.shape.width)
        labels = self.labels if len(self.labels) == height <= most_labels(self.job.n) else []
        return Table(grid, header, labels, self.heading.titles, self.shape.text_columns, self.faults)

    def _without_headers(self, lines: Iterator[Line]) -> Iterator[Line]:
        """Pass over the header where it comes again, as it does in files joined end to end."""
        if self.heading.header_line is None:
            return lines
        header, source = self.heading.header_line[1], self.source

        def is_new(line: Line) -> bool:
            if line[1] != header:
                return True
            if source is None:
                raise Refusal(f"{self.unit} {line[0]} repeats the header {quoted(header)}", "Remove it.")
            source.skipped["repeated header"] += 1
            return False

        return filter(is_new, lines)

    def _collect_labels(self, block: Sequence[Line]) -> None:
        if self.label_column is None:
            return
        for _, text in block:
            if len(self.labels) > most_labels(self.job.n):
                return
            if not _ONLY_SEPARATORS.fullmatch(text):
                self.labels += self.dialect.split(text[:4096])[self.label_column :][:1]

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
        converters: dict[int | str, Callable[[str], float]] = {
            column: _ignored if text else _blank for column, text in self.shape.text_columns.items()
        }
        try:
            values: Array = np.loadtxt(
                texts,
                delimiter=None if delimiter == WHITESPACE else delimiter,
                comments=None,
                quotechar='"',
                converters=converters or None,
                ndmin=2,
            )
        except ValueError:
            return None
        if values.shape != (len(block), self.shape.width):
            return None
        finite = np.count_nonzero(np.isfinite(values)) + len(block) * len(converters)
        return values if finite == values.size or not self.job.finite_only else None

    def _parse_cells(self, block: Sequence[Line]) -> Array:
        rows = [self._parse_row(*line) for line in block if not _skip_if_empty(line[1], self.source)]
        return np.array(rows, dtype=np.float64).reshape(len(rows), self.shape.width)

    def _parse_row(self, number: int, text: str) -> list[float]:
        cells = self.dialect.split(text)
        if not ELLIPSES.isdisjoint(cells) or "⋮" in text:
            raise truncated(f"{self.unit} {number}", text)
        if len(cells) < self.needed or any(cells[self.shape.width :]):
            raise self._refusal(
                number, f"{quoted(text)} has {counted(len(cells), 'cell')} where most have {self.shape.width}"
            )
        row = [math.nan] * self.shape.width
        for column, cell in enumerate(cells[: self.shape.width]):
            if column in self.shape.text_columns:
                self._check_text(number, column, cell)
                continue
            value = self.dialect.number(cell)
            if value is not None and (math.isfinite(value) or not self.job.finite_only):
                row[column] = value
                self.has_percent = self.has_percent or "%" in cell
            elif column not in self.faults and (len(self.faults) < 10_000):
                problem = f"{quoted(cell)} is not a finite number" if cell else "a cell is empty"
                self.faults[column] = self._refusal(number, f"{problem} (cell {column + 1} of {quoted(text)})")
        return row

    def _check_text(self, number: int, column: int, cell: str) -> None:
        named = self.heading.header and self.heading.header[column]
        if not self.shape.text_columns[column] and not named and self.dialect.number(cell) is not None:
            raise self._refusal(number, f"{quoted(cell)} is in column {column + 1}, which is otherwise empty")
        first = self.labels[0] if self.labels else ""
        if _SUMMARY.fullmatch(cell) and cell not in (first, *self.job.names) and not self.job.options.columns:
            self.summary = self.summary or Refusal(
                f"{self.unit} {number}: the row {quoted(cell)} looks like a summary, not a draw",
                "Remove it, or name the coordinates with --columns to keep it.",
            )

    def _refusal(self, number: int, problem: str) -> Refusal:
        remedy = "Correct or remove it; no row is dropped unasked."
        if number == self.first_line and self.source is not None:
            remedy = f"Correct it, or pass --header if it names the columns or --skip-rows {number} to skip it."
        return Refusal(f"{self.unit} {number}: {problem}", remedy)

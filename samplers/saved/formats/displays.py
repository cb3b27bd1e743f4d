"""Matrices as R, MATLAB and Octave show them: row markers, blocks of columns and a common factor."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..messages import Refusal, quoted, truncated
from ..options import WHITESPACE, asks_for_records
from ..table import Job, Table
from ..text.cells import ELLIPSES, Dialect
from ..text.heading import is_mostly_numbers
from ..text.lines import Line, Opener, Text
from ..text.rows import UnevenRows, note_titles, read_records
from ..text.uneven import read_uneven

_R_ROW = re.compile(r"\s*+\[\d+,\]")
_R_COLUMNS = re.compile(r"\s*+\[,(\d{1,9})\](?:\s++\[,\d+\])*+\s*+$")
_R_VECTOR = re.compile(r"\s*+\[(\d{1,9})\]\s++(?=[-\dNI])")
_COLUMNS = re.compile(r"\s*+Columns? (\d{1,9})(?: (?:through|and|to) \d+)?:?\s*+$")
_FACTOR = re.compile(r"\s*+1\.0+e([+-]\d{1,3})\s++\*\s*+$")
_VARIABLE = re.compile(r"\s*+(?:\w++ =|\[\[\d+\]\])\s*+$")
_MARKERS = (_R_ROW, _R_COLUMNS, _R_VECTOR, _COLUMNS, _FACTOR)
_CELLS = Dialect(WHITESPACE)


def is_display(file: Text) -> bool:
    texts = [text for _, text in file.head]
    if sum(bool(_VARIABLE.match(text)) for text in texts) > 1 and not any("[" in text for text in texts):
        return True
    return any(marker.match(text) for text in texts for marker in _MARKERS)


@dataclass
class _Matrix:
    """One printed matrix, whose blocks of columns are joined as they come."""

    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    power: int = 0
    width: int = 0
    """The columns in the blocks before this one."""
    filled: int = 0
    """The rows of this block so far."""

    def end_block(self, number: int) -> None:
        if self.filled != len(self.rows):
            raise Refusal(f"the block of columns that ends at line {number} has fewer rows than the first")
        self.width = len(self.rows[0][1]) if self.rows else 0
        self.filled = 0

    def add(self, number: int, cells: list[str]) -> None:
        if not self.width:
            self.rows.append((number, []))
        elif self.filled == len(self.rows):
            raise Refusal(f"line {number}: this block of columns has more rows than the first")
        row = self.rows[self.filled][1]
        if len(row) != self.width:
            raise Refusal(f"line {self.rows[self.filled][0]}: the row is not as long as the first")
        # Scaling the text rather than the double rounds only once.
        row += [f"{cell}e{self.power}" if self.power and cell[-1:].isdigit() else cell for cell in cells]
        self.filled += 1


def read_display(file: Text, job: Job) -> Table:
    lines = list(file.lines())
    matrices, titles = [_Matrix()], []
    has_row_names = False
    for (number, text), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=True):
        matrix = matrices[-1]
        at_top = not matrices[0].rows
        if "[ reached" in text or not ELLIPSES.isdisjoint(text.split()):
            raise truncated(f"line {number}", text)
        r_row, r_vector = _R_ROW.match(text), _R_VECTOR.match(text)
        if factor := _FACTOR.match(text):
            _start(matrices, 1, number).power = int(factor[1])
            job.notes += [note] if (note := f"common factor 1e{int(factor[1])}") not in job.notes else []
        elif columns := _R_COLUMNS.match(text) or _COLUMNS.match(text):
            _start(matrices, int(columns[1]), number)
            has_row_names = columns.re is _R_COLUMNS
        elif _VARIABLE.match(text):
            _start(matrices, 1, number)
        elif not r_row and _R_ROW.match(following) and not is_mostly_numbers(text):
            names = _CELLS.split(text)
            again = not matrix.names or names == matrix.names[: len(names)]
            _start(matrices, 1 if again else None, number).names += names
        elif at_top and not (r_row or r_vector or has_row_names or is_mostly_numbers(text)):
            titles.append(text)
        elif asks_for_records(job.options) and not (r_row or r_vector or has_row_names or is_mostly_numbers(text)):
            titles.append(text)
            _start(matrices, 1, number)
        else:
            if r_vector:
                matrix = _start(matrices, int(r_vector[1]), number)
            marker = r_row or r_vector
            cells = _CELLS.split(text[marker.end() :]) if marker else _CELLS.split(text)[has_row_names:]
            for cell in cells:
                if _CELLS.number(cell) is None:
                    raise Refusal(f"line {number}: {quoted(cell)} is not a number", "Correct or remove it.")
            matrix.add(number, cells)
    matrices[-1].end_block(lines[-1][0])
    if any(matrix.names != matrices[0].names for matrix in matrices):
        raise Refusal("the printed matrices name their columns differently", "Keep only the draws.")
    note_titles(titles, job)
    try:
        return read_records(_joined(matrices), job, "\t", matrices[0].names)
    except UnevenRows as uneven:
        return read_uneven(_joined(matrices), job, "\t", uneven)


def _start(matrices: list[_Matrix], column: int | None, number: int) -> _Matrix:
    """Begin a block at this column; one that begins at the first belongs to a new matrix."""
    matrix = matrices[-1]
    matrix.end_block(number)
    if column == 1 and matrix.rows:
        matrices.append(_Matrix())
    elif column not in (None, matrix.width + 1):
        raise Refusal(f"line {number} goes on at column {column}, but {matrix.width} columns came before it")
    return matrices[-1]


def _joined(matrices: Sequence[_Matrix]) -> Iterator[Line]:
    for matrix in matrices:
        for place, (number, cells) in enumerate(matrix.rows):
            yield (number, "\t".join(cells)) if place else Opener(number, "\t".join(cells))

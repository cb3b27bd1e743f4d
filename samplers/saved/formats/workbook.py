"""Excel workbooks, through openpyxl."""

from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from itertools import islice
from typing import IO, Any

from ..messages import Refusal
from ..table import Job, Table
from ..text.comments import RowShapes
from ..text.lines import Line, Lines, take_head
from ..text.rows import read_delimited
from .packed import opened_archive

_MOST_ROWS = 1 << 20
_TOP_ROWS = 300
_UNSAFE = str.maketrans('\t\n\r"', "   '")
_NO_VALUE = "#FORMULA!"  # which is refused like any other error in a cell, if its column is used


def is_workbook(stream: IO[bytes]) -> bool:
    if stream.read(4) != b"PK\x03\x04":
        return False
    with opened_archive(stream) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_workbook(stream: IO[bytes], job: Job) -> Table:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(stream, read_only=True, data_only=True)) as book,
        closing(load_workbook(stream, read_only=True)) as formulas,
    ):
        tops = {sheet.title: list(islice(_lines(sheet, formulas), _TOP_ROWS)) for sheet in book.worksheets}
        cells = {title: [cell for _, text in top for cell in text.split("\t")] for title, top in tops.items()}
        sizes = {title: sum(map(_is_like_a_number, top)) for title, top in cells.items()}
        title = job.choose(sizes, "sheet", job.options.sheet)
        # The rows get one length, as they do when a spreadsheet exports them.
        tabs = max((text.count("\t") for _, text in tops[title]), default=0)
        padded = ((k, _padded(text, tabs)) for k, text in _lines(book[title], formulas))
        top = Lines(((k, _padded(text, tabs)) for k, text in tops[title]), job.options.skip_rows)
        source = Lines(padded, job.options.skip_rows, RowShapes(take_head(iter(top)), top.top_comments, job))
        table = read_delimited(source, source, job, "\t", unit="row")
    for column, fault in table.faults.items():
        if f"'{_NO_VALUE}' is" in fault.cause:
            table.faults[column] = Refusal(
                f"{fault.cause.partition(':')[0]}: the formula in column {column + 1} was never worked out",
                "Open the workbook in a spreadsheet and save it again, or write values in place of formulas.",
            )
    job.notes += source.notes()
    return table


def _padded(row: str, tabs: int) -> str:
    return row and row + "\t" * (tabs - row.count("\t"))


def _is_like_a_number(cell: str) -> bool:
    return cell == _NO_VALUE or cell.lstrip(" '+-\u2212.")[:1].isdigit()


def _lines(sheet: Any, formulas: Any) -> Iterator[Line]:
    written = formulas[sheet.title]
    # The recorded size of a sheet can be too small, and openpyxl would stop there.
    sheet.reset_dimensions()
    written.reset_dimensions()
    # A library that writes formulas leaves 0 or nothing for their values, and asks for them to be worked out.
    unknown = (None, 0) if formulas.calculation and formulas.calculation.fullCalcOnLoad else (None,)
    sources = enumerate(written.iter_rows(), 1)  # read only as far as a value is in doubt
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MOST_ROWS:
            raise Refusal("a sheet has more rows than a workbook can hold")
        texts = [_text(cell) for cell in row]
        if doubted := [k for k, cell in enumerate(row) if cell.value in unknown and hasattr(cell, "row")]:
            source = next(cells for place, cells in sources if place == number)
            texts = [
                _NO_VALUE if k in doubted and source[k].data_type == "f" and row[k].data_type != "str" else text
                for k, text in enumerate(texts)
            ]
        yield number, "\t".join(texts).rstrip("\t")


def _text(cell: Any) -> str:
    if (
        isinstance(cell.value, int | float)
        and (cell.number_format or "").partition(";")[0].endswith("%")
        and "\\%" not in cell.number_format
    ):
        return f"{Decimal(repr(cell.value + 0)).scaleb(2):f}%"
    return "" if cell.value is None else str(cell.value).translate(_UNSAFE)

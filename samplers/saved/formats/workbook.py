"""Excel workbooks, through openpyxl."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import IO, Any

from ..messages import Refusal, needs_extra, quoted
from ..options import forbid
from ..table import Job, Table
from ..text.lines import Line, Lines
from ..text.rows import read_delimited

_MOST_ROWS = 1 << 20
_TOP_ROWS = 300
_UNSAFE = str.maketrans('\t\n\r"', "   '")


def read_workbook(stream: IO[bytes], job: Job) -> Table:
    forbid(job.options, "a workbook", "delimiter", "encoding")
    try:
        import openpyxl
    except ImportError:
        raise needs_extra(".xlsx", "excel", "openpyxl") from None
    job.notes.insert(0, "an Excel workbook")
    try:
        # openpyxl warns of styles and extensions that have no bearing on the values.
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book,
        ):
            sizes = {sheet.title: _size(sheet) for sheet in book.worksheets}
            if job.options.sheet is None and not any(sizes.values()):
                raise Refusal("no sheet holds numbers", "Formulas have values only once a spreadsheet saves them.")
            source = Lines(_padded(book[job.choose(sizes, "sheet", job.options.sheet)]), job.options.skip_rows)
            table = read_delimited(source, source, job, "\t", unit="row")
    except Refusal:
        raise
    except Exception as error:  # Damage surfaces as whatever the XML or zip layer raises.
        raise Refusal(f"the workbook cannot be read ({quoted(str(error))})", "Save it again.") from None
    job.notes += source.notes()
    return table


def _padded(sheet: Any) -> Iterator[Line]:
    """Give the rows one length, as a spreadsheet does when it exports them."""
    tabs = max((text.count("\t") for _, text in islice(_lines(sheet), _TOP_ROWS)), default=0)
    return ((number, text and text + "\t" * (tabs - text.count("\t"))) for number, text in _lines(sheet))


def _size(sheet: Any) -> int:
    """Count the cells that begin like numbers in the top rows."""
    cells = (cell for _, text in islice(_lines(sheet), _TOP_ROWS) for cell in text.split("\t"))
    return sum(cell.lstrip(" '+-\u2212.")[:1].isdigit() for cell in cells)


def _lines(sheet: Any) -> Iterator[Line]:
    # The recorded size of a sheet can be too small, and openpyxl would stop there.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise Refusal("a sheet has more rows than a workbook can hold")
        yield number, "\t".join("" if v is None else str(v).translate(_UNSAFE) for v in row).rstrip("\t")

"""CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

from .escaping import plain


def _field(value: object) -> object:
    if value is None or isinstance(value, Number):
        return value
    text = plain(str(value))
    # Spreadsheets run a field that opens with one of these as a formula; an apostrophe marks it as text.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_text(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    """Return a header and a line for each row. The columns default to every key, in order of appearance."""
    if columns is None:
        columns = list(dict.fromkeys(key for row in rows for key in row))
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_field, columns))
    writer.writerows([_field(row.get(column)) for column in columns] for row in rows)
    return stream.getvalue()

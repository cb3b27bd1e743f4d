"""How to read saved draws."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import typer

from .shared import option


@dataclass(frozen=True)
class ReadFlags:
    delimiter: Annotated[str | None, option("CHAR", "File: the separator, or tab or space.")] = None
    decimal: Annotated[str | None, option("CHAR", "File: the decimal mark.")] = None
    encoding: Annotated[str | None, option("NAME", "File: its encoding, such as cp1252.")] = None
    orientation: Annotated[str | None, option("rows|columns", "File: which way its vectors run.")] = None
    header: Annotated[bool | None, typer.Option("--header/--no-header", help="File: whether it has a header.")] = None
    index: Annotated[
        bool | None, typer.Option("--index/--no-index", help="File: whether its first column is an index.")
    ] = None
    columns: Annotated[str | None, option("A,B,...", "File: the columns to use, by name or number.")] = None
    skip_rows: Annotated[int | None, option("N", "File: lines to skip at the top.")] = None
    sheet: Annotated[str | None, option("NAME", "File: the sheet, key, variable or archive member.")] = None
    value: Annotated[str | None, option("EXPR", "Tasks: each one's utilisation, such as wcet/period or c1/c2.")] = None
    group: Annotated[str | None, option("FIELD", "Tasks: the field that those of one set share.")] = None
    lower_value: Annotated[str | None, option("EXPR", "Tasks: each one's own lower bound.")] = None
    upper_value: Annotated[str | None, option("EXPR", "Tasks: each one's own upper bound.")] = None

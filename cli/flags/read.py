"""How to read saved draws."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from .shared import option, switch


@dataclass(frozen=True)
class ReadFlags:
    heading = "File"

    delimiter: Annotated[str | None, option("CHAR", "The separator, or tab or space.")] = None
    decimal: Annotated[str | None, option("CHAR", "The decimal mark.")] = None
    encoding: Annotated[str | None, option("NAME", "Its encoding, such as cp1252.")] = None
    orientation: Annotated[str | None, option("rows|columns", "Which way its vectors run.")] = None
    header: Annotated[bool | None, switch("Whether it has a header.", "--header/--no-header")] = None
    index: Annotated[bool | None, switch("Whether its first column is an index.", "--index/--no-index")] = None
    columns: Annotated[str | None, option("A,B,...", "The columns to use, by name, number or pattern.")] = None
    skip_rows: Annotated[int | None, option("N", "Lines to skip at the top.")] = None
    sheet: Annotated[str | None, option("NAME", "The sheet, key, variable or archive member.")] = None
    value: Annotated[str | None, option("EXPR", "Each one's value, such as wcet/period.", heading="Records")] = None
    group: Annotated[str | None, option("FIELD", "The field that those of one set share.", heading="Records")] = None
    lower_value: Annotated[str | None, option("EXPR", "Each one's own lower bound.", heading="Records")] = None
    upper_value: Annotated[str | None, option("EXPR", "Each one's own upper bound.", heading="Records")] = None
    by: Annotated[str | None, option("FIELD", "A cell for each value; or folder, or file.", heading="Levels")] = None
    total_value: Annotated[
        str | None, option("EXPR", "The total that each set was drawn for; or folder, or file.", heading="Levels")
    ] = None

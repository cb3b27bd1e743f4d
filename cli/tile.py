"""The ``tile`` command."""

from pathlib import Path
from typing import Annotated

import click

from .flags.shared import option

_MOST_ROWS = 20


def tile(
    upper: Annotated[str, option("A,B,C", "Three upper bounds, as decimals or fractions such as 1/3.")] = "0.5,0.25,1",
    steps: Annotated[int, option("N", "How many steps to follow.")] = 7,
    out: Annotated[Path | None, option("DIR", "Write tiling.html and tiling.csv here.")] = None,
) -> None:
    """Compute exactly where simplified DRS puts its draws.

    $ simplexcheck tile --upper 0.5,0.25,1 --out tiling
    """
    # Imported here so that --help does not wait for them.
    from textwrap import fill

    from ..reports.ownership import claim_folder
    from ..reports.tiling import text
    from ..validation import tiling as exact

    if out is not None:
        from ..reports.tiling.page import TILING_FILES, write_tiling

        claim_folder(out, TILING_FILES)
    tiling = exact.tile(upper, steps)

    witness = tiling.witness
    notable = sorted(tiling.regions, key=lambda region: (region is not witness, -abs(region.difference)))
    shown = sorted(notable[:_MOST_ROWS], key=lambda region: region.number)
    table = _aligned([text.table_row(tiling, region) for region in shown])
    if hidden := len(tiling.regions) - len(shown):
        table += f"\nand {hidden} more with small differences; --out writes them all."
    by_step = ", ".join(f"{step}:\N{NO-BREAK SPACE}{landed}" for step, landed in text.landed_by_step(tiling))
    paragraphs = [
        fill(f"Simplified DRS with upper bounds {text.bounds_text(tiling)}. {text.regions_text(tiling)}", 80),
        table,
        fill(f"Landed % by step: {by_step}", 80).replace("\N{NO-BREAK SPACE}", " "),
        fill(text.landed_text(tiling), 80),
        fill(f"{tiling.conclusion.upper()}. {text.conclusion_text(tiling)}", 80),
    ]
    click.echo("\n\n".join(paragraphs))

    if out is not None:
        page, spreadsheet = write_tiling(tiling, out)
        click.echo(f"\nWrote {page} and {spreadsheet}")


def _aligned(rows: list[dict[str, str]]) -> str:
    """Pad the columns by hand: a table fitted to a narrow terminal would cut digits off."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)

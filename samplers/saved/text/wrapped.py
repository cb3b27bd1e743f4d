"""Data frames and named vectors that R or pandas printed in blocks, as they were too wide for one."""

from collections.abc import Iterable
from itertools import islice, pairwise

from ..messages import Refusal
from ..options import WHITESPACE
from ..table import Job, Table
from .cells import Dialect
from .lines import Line
from .rows import read_records

_CELLS = Dialect(WHITESPACE)
_MOST_LINES = 1_000_000  # both stop printing long before


def read_wrapped_frame(content: Iterable[Line], job: Job) -> Table | None:
    """Return the table, or None if the lines are not such blocks."""
    split = ((number, _CELLS.split(text.removesuffix("\\"))) for number, text in islice(content, _MOST_LINES))
    lines = list(islice(split, 2))
    if len(lines) < 2 or len(lines[0][1]) != len(lines[1][1]) - 1:
        return None
    lines += split
    if len(lines) == _MOST_LINES or not all(cells for _, cells in lines):
        return None
    first_name = lines[1][1][0]
    pairs = enumerate(pairwise(cells for _, cells in lines))
    tops = [k for k, (above, below) in pairs if below[0] == first_name and len(above) == len(below) - 1]
    header = [name for top in tops for name in lines[top][1]]
    if len(tops) < 2 or tops[0] != 0 or len(set(header)) < len(header) or header[0].startswith("["):
        return None
    blocks = [lines[top + 1 : end] for top, end in zip(tops, [*tops[1:], len(lines)], strict=True)]
    for top, block in zip(tops, blocks, strict=True):
        if [cells[0] for _, cells in block] != [cells[0] for _, cells in blocks[0]]:
            raise Refusal(f"the block of columns at line {lines[top][0]} does not have the rows of the first")
    job.notes[0] = f"a data frame printed in {len(blocks)} blocks"
    rows = (
        (parts[0][0], "\t".join(cell for _, cells in parts for cell in cells[1:]))
        for parts in zip(*blocks, strict=True)
    )
    table = read_records(rows, job, "\t", header)
    table.labels = [cells[0] for _, cells in blocks[0]] if len(blocks[0]) == job.n else ()
    return table


def read_wrapped_vectors(content: Iterable[Line], job: Job) -> Table | None:
    """Return the table, or None if the lines are not names and numbers in turn, the names going round."""
    lines = iter(content)
    header: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for number, text in lines:
        names, cells = _CELLS.split(text), _CELLS.split(next(lines, (0, ""))[1])
        if len(names) != len(cells) or any(map(_CELLS.is_value, names)) or not all(map(_CELLS.is_value, cells)):
            return None
        if not rows or names[:1] == header[:1]:
            rows.append((number + 1, []))
        row = rows[-1][1]
        if len(rows) == 1:
            header += names
        if names != header[len(row) : len(row) + len(names)]:
            return None
        row += cells
    if len(rows) < 2:
        return None
    job.notes[0] = "printed vectors with names"
    return read_records(((number, "\t".join(row)) for number, row in rows), job, "\t", header)

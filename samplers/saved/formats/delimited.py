"""Delimited text, as spreadsheets, data frames and print statements write it."""

import re
from collections.abc import Iterable, Iterator

from ..options import forbid
from ..table import Job, Table
from ..text.lines import Line, Text, reworded
from ..text.rows import UnevenRows, read_delimited
from ..text.uneven import read_uneven

_SEPARATOR_LINE = re.compile(r'"?sep=([^\w".+-])"?[,;\t ]*', re.IGNORECASE)
_ONE_QUOTED_CELL = re.compile(r'"[^"]*+"')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t| ])"(?:[^"]|"")*+$')
_MOST_LINES_IN_A_CELL = 100


def read_delimited_text(text: Text, job: Job) -> Table:
    forbid(job.options, "delimited text", "sheet")
    job.notes.insert(0, "delimited text")
    delimiter, start = job.options.delimiter, 0
    if text.head and (declared := _SEPARATOR_LINE.fullmatch(text.head[0][1])):
        delimiter, start = delimiter or declared[1], 1
        text.source.skipped["sep= line"] += 1
    lines = _with_whole_cells(text.lines(start))
    # A spreadsheet that did not split the lines on opening quotes each one whole on saving.
    if job.n != 1 and text.head and all(_ONE_QUOTED_CELL.fullmatch(line) for _, line in text.head[start:][-5:]):
        lines = (reworded(line, line[1].removeprefix('"').removesuffix('"')) for line in lines)
    try:
        table = read_delimited(lines, text.source, job, delimiter)
    except UnevenRows as uneven:
        table = read_uneven(text.again(), job, delimiter, uneven)
    job.notes += text.source.notes()
    return table


def _with_whole_cells(content: Iterable[Line]) -> Iterator[Line]:
    """Join the lines over which a quoted cell runs. A quote that nothing closes is left to be refused."""
    lines = iter(content)
    for line in lines:
        if '"' not in line[1] or line[1].count('"') % 2 == 0 or not _OPEN_QUOTE.search(line[1]):
            yield line
            continue
        parts = [line]
        while len(parts) < _MOST_LINES_IN_A_CELL and (following := next(lines, None)):
            parts.append(following)
            if sum(text.count('"') for _, text in parts) % 2 == 0:
                parts = [reworded(line, " ".join(text for _, text in parts))]
                break
        yield from parts

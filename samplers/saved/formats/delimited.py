"""Delimited text, as spreadsheets, data frames and print statements write it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from ..messages import Refusal
from ..table import Job, Table
from ..text.dialect import expects_tasks
from ..text.lines import Line, Text, reworded
from ..text.listing import SET_HEADING, task_lines
from ..text.rows import UnevenRows, read_delimited
from ..text.uneven import read_uneven
from ..text.wrapped import read_wrapped_frame, read_wrapped_vectors

_SEPARATOR_LINE = re.compile(r'"?sep=([^\w".+-])"?[,;\t ]*', re.IGNORECASE)
_ONE_QUOTED_CELL = re.compile(r'"[^"]*+"')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t| ])"(?:[^"]|"")*+$')
_MOST_LINES_IN_A_CELL = 100


def read_delimited_text(text: Text, job: Job) -> Table:
    delimiter, start = job.options.delimiter, 0
    if text.head and (declared := _SEPARATOR_LINE.fullmatch(text.head[0][1])):
        delimiter, start = delimiter or declared[1], 1
        text.source.skipped["sep= line"] += 1
    lines = _with_whole_cells(text.lines(start))
    # A spreadsheet that did not split the lines on opening quotes each one whole on saving.
    if job.n != 1 and text.head and all(_ONE_QUOTED_CELL.fullmatch(line) for _, line in text.head[start:][-5:]):
        lines = (reworded(line, line[1].removeprefix('"').removesuffix('"')) for line in lines)
    notes = len(job.notes)
    try:
        table = read_delimited(lines, text.source, job, delimiter)
    except UnevenRows as uneven:
        del job.notes[notes:]
        return _read_again(text, job, delimiter, uneven)
    if 0 in table.faults and (wrapped := read_wrapped_vectors(text.again(), job)):
        return wrapped
    # A heading may happen to have as many words as a task has fields.
    if table.faults.keys() & {0, 1} and _expects_tasks(text, job):
        del job.notes[notes:]
        return _read_listing(text, job, delimiter)
    last = table.grid.width - 1
    if (
        not job.n
        and table.faults
        and (last in table.faults or last in table.text_columns)
        and not _expects_tasks(text, job)
    ):
        with suppress(Refusal):  # vectors of differing length may be padded with empty cells
            return read_uneven(text.again(), job, delimiter, Refusal("the rows are of one length"))
    # A header that comes again shows files that were joined end to end, and each file may be a chain.
    return table.nested() if text.source.skipped["repeated header"] and not _expects_tasks(text, job) else table


def _expects_tasks(text: Text, job: Job) -> bool:
    lines = [line for _, line in text.head]
    return expects_tasks(lines, job) or any(map(SET_HEADING.match, lines))


def _read_again(text: Text, job: Job, delimiter: str | None, uneven: UnevenRows) -> Table:
    """Try the kinds of text whose lines differ in length by design."""
    if wrapped := read_wrapped_frame(text.again(), job) or read_wrapped_vectors(text.again(), job):
        return wrapped
    if _expects_tasks(text, job):
        return _read_listing(text, job, delimiter)
    remedy = f"{uneven.remedy} If it is a heading among tasks, give each task's value with --value."
    return read_uneven(text.again(), job, delimiter, Refusal(uneven.cause, remedy))


def _read_listing(text: Text, job: Job, delimiter: str | None) -> Table:
    text.source = text.again()
    return read_delimited(task_lines(text.source, job, delimiter), text.source, job, delimiter)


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

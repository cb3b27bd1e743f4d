"""Telling which kind of text a file is."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import IO

from .brackets import bracketed_rows, find_opening
from .delimited import note_titles, read_delimited, read_records
from .displays import is_display, read_display
from .heading import is_mostly_numbers
from .json_text import json_quote, read_json
from .lines import Line, Lines, decode, take_head
from .messages import Refusal, quoted
from .options import forbid
from .table import Job, Table

_SEPARATOR_LINE = re.compile(r'"?sep=([^\w".+-])"?[,;\t ]*', re.IGNORECASE)
_ONE_QUOTED_CELL = re.compile(r'"[^"]*+"')


def read_text(stream: IO[bytes], job: Job) -> Table:
    source = Lines(decode(stream, job), job.options.skip_rows)
    rest = iter(source)
    table = _read_by_kind(take_head(rest), rest, source, job)
    job.notes += source.notes()
    return table


def _read_by_kind(head: list[Line], rest: Iterator[Line], source: Lines, job: Job) -> Table:
    if quote := json_quote(head):
        return read_json(head, rest, quote, job)
    delimiter = job.options.delimiter
    start = find_opening(head)
    if start and (quote := json_quote(head[start:])):
        _pass_over(head[:start], job)
        return read_json(head[start:], rest, quote, job)
    forbid(job.options, "text that is not a JSON object", "sheet")
    if is_display(head):
        return read_display([*head, *rest], job)
    if start is not None:
        job.notes.insert(0, "lists in brackets")
        _pass_over(head[:start], job)
        table = read_records(bracketed_rows(chain(head[start:], rest)), job, ",")
        table.titles = [text for _, text in head[:start]]
        return table
    job.notes.insert(0, "delimited text")
    if head and (declared := _SEPARATOR_LINE.fullmatch(head[0][1])):
        delimiter, head = delimiter or declared[1], head[1:]
        source.skipped["sep= line"] += 1
    lines: Iterator[Line] = chain(head, rest)
    # A spreadsheet that did not split the lines on opening quotes each one whole on saving.
    if job.n > 1 and head and all(_ONE_QUOTED_CELL.fullmatch(text) for _, text in head[-5:]):
        lines = ((number, text.removeprefix('"').removesuffix('"')) for number, text in lines)
    return read_delimited(lines, source, job, delimiter)


def _pass_over(titles: Sequence[Line], job: Job) -> None:
    for number, text in titles:
        unlabelled = re.match(r"\s*+[\[({]", text) and re.search(r"\d\.\d", text)
        if unlabelled or is_mostly_numbers(text):
            raise Refusal(
                f"line {number}: {quoted(text)} is not a list of numbers",
                f"Correct it, or pass --skip-rows {number} to skip it.",
            )
    note_titles([text for _, text in titles], job)

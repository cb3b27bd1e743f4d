"""Telling a comment from a row of data whose label happens to start with #, % or //."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import ne
from typing import Any

from ..messages import Refusal
from ..options import WHITESPACE
from ..table import Job
from .cells import Dialect
from .dialect import detect_dialect
from .lines import Line

_MARK = re.compile(r'\s*"?[#%/]+\s*')
_ONE_WORD = re.compile(r"[^\s:=]+")
_AFTER_A_LABEL = re.compile(r"[^:=]+[:=](.*\d.*)")
_NUMBER = re.compile(r"[-+]?[\d.]*\d(?:[eE][-+]?\d+)?")


class RowShapes:
    """The shapes of a file's first rows: which cells hold numbers, and whether the first cell is a label."""

    def __init__(self, head: Sequence[Line], comments: Iterable[Line], job: Job) -> None:
        self._lines, self._job = [text for _, text in head], job
        if len(head) < 2:  # Every label may start with a mark, which leaves at most a header.
            self._lines += [text for number, text in comments if not head or number > head[0][0]]

    def __contains__(self, comment: Any) -> bool:
        """Tell whether a line that starts as a comment has the shape of a row, with its mark or without it."""
        if not any(map(str.isdigit, comment)):
            return False
        if _outline(comment) in self._outlines:
            return True
        label, *rest = self._dialect.split(comment) or [""]
        # Labels may be numbers in most rows and text in a few, as in 1, 2 and #3.
        is_label = self._job.options.by or _ONE_WORD.fullmatch(label)
        if any(self._fits(self._kinds(rest), kinds) for kinds, has_label in self._shapes if has_label or is_label):
            return True
        unmarked = self._dialect.split(_MARK.sub("", comment, count=1))
        return any(map(self._dialect.is_fraction, unmarked)) and self._shape(unmarked) in self._shapes

    @cached_property
    def _dialect(self) -> Dialect:
        try:
            return detect_dialect(self._lines, self._job, self._job.options.delimiter)
        except Refusal:  # The format's own reader reports an ambiguous dialect.
            return Dialect(",")

    @cached_property
    def _shapes(self) -> set[tuple[tuple[bool, ...], bool]]:
        """The shapes of the lines that have as many numbers as the last ones, which leaves out titles."""
        rows = [self._dialect.split(line) for line in self._lines]
        counts = sorted(sum(self._kinds(row)) for row in rows[-20:])
        usual = counts[len(counts) // 2] if counts else 0
        return {self._shape(row) for row in rows if any(self._kinds(row[1:])) and 2 * sum(self._kinds(row)) > usual}

    @cached_property
    def _outlines(self) -> set[str]:
        return {_outline(line) for line in self._lines[len(self._lines) // 2 :]} - {""}

    def _fits(self, kinds: Sequence[bool], usual: Sequence[bool]) -> bool:
        """A row with one bad cell still fits, so that it is refused. Between spaces, that could be any sentence."""
        most_bad = sum(kinds) > 1 and self._dialect.delimiter != WHITESPACE
        return len(kinds) == len(usual) and sum(map(ne, kinds, usual)) <= most_bad

    def _kinds(self, cells: Sequence[str]) -> tuple[bool, ...]:
        return tuple(map(self._dialect.is_value, cells))

    def _shape(self, cells: Sequence[str]) -> tuple[tuple[bool, ...], bool]:
        return self._kinds(cells[1:]), bool(cells) and not self._dialect.is_value(cells[0])


def _outline(line: str) -> str:
    """Return the form of a printed row such as ``a: [0.2, 0.8]`` without its label, if it has several numbers."""
    match = _AFTER_A_LABEL.match(line[:10_000])
    outline, count = _NUMBER.subn("0", match[1] if match else "")
    return "".join(outline.split()) if count > 1 else ""

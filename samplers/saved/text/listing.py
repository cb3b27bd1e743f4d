"""Task sets as programs print them, with headings, counts and summaries between the sets.

A line is passed over only if it cannot be a damaged task, which is kept so that it is refused.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from ..table import Job
from .dialect import detect_dialect
from .lines import Line, Lines, Opener, take_head

_DIGITS = re.compile(r"[\d.]++")
SET_HEADING = re.compile(r"\W*+(?:task[ _-]?)?set[\s:#_=-]*+\d", re.IGNORECASE)
_LONGEST_SET = 10_000


def task_lines(source: Lines, job: Job, delimiter: str | None) -> Iterator[Line]:
    """Yield the header and the tasks. A task that follows anything else opens a block."""
    lines = iter(source)
    head = take_head(lines)
    listing = _Listing(head, job, delimiter)
    return listing.without_counts(source.without(chain(head, lines), listing.is_heading, "heading"), source)


class _Listing:
    def __init__(self, head: Sequence[Line], job: Job, delimiter: str | None) -> None:
        self.dialect = detect_dialect([text for _, text in head], job, delimiter)
        votes: Counter[tuple[int, int]] = Counter()
        for _, text in head:
            width, numbers = self.form(text)
            votes[width, numbers] += numbers**2
        [((self.width, self.numbers), _)] = votes.most_common(1)
        self.wordings = Counter(_DIGITS.sub("", text) for _, text in head)
        self.has_begun = False

    def form(self, text: str) -> tuple[int, int]:
        """Return how many cells a line has, and how many of them are numbers."""
        cells = self.dialect.split(text)
        return len(cells), sum(map(self.dialect.is_value, cells))

    def is_heading(self, text: str) -> bool:
        width, numbers = self.form(text)
        if (width, numbers) == (self.width, self.numbers):
            self.has_begun = True
            return False
        if numbers == 0:
            is_header = not self.has_begun and width >= self.width - 1
            return not is_header
        if width - numbers <= self.width - self.numbers or self.dialect.is_value(self.dialect.split(text)[0]):
            return False
        if width != self.width or SET_HEADING.match(text):
            return True
        is_prose = ":" in text or "=" in text or numbers <= self.numbers - 2
        return is_prose and self.wordings[_DIGITS.sub("", text)] > 1

    def without_counts(self, lines: Iterable[Line], source: Lines) -> Iterator[Line]:
        """Pass over each short line of numbers that gives the size or the number of the set below it."""
        held: list[Line] = []  # such a line, and the tasks since
        sets = 0
        for line in chain(lines, [None]):
            is_odd = line is None or self._is_odd(line[1])
            if held and (is_odd or (isinstance(line, Opener) and len(held) > 1) or len(held) > _LONGEST_SET):
                sets += 1
                numbers = [self.dialect.number(cell) for cell in self.dialect.split(held[0][1])]
                tasks = sum(self.form(text)[1] > 0 for _, text in held[1:2]) + len(held[2:])
                if tasks and (tasks in numbers or numbers in ([sets], [sets - 1])):
                    source.skipped["count line"] += 1
                    held[:2] = [Opener(*held[1])]
                yield from held
                held = []
            if line is not None and (is_odd or held):
                held.append(line)
            elif line is not None:
                yield line

    def _is_odd(self, text: str) -> bool:
        width, numbers = self.form(text)
        return width == numbers and width != self.width

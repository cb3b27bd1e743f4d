"""Decoding text and handing it out as numbered lines, without the blank ones and the comments."""

import codecs
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Container, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO, NamedTuple, TypeAlias

from ..messages import Refusal, counted
from ..table import Job

Line: TypeAlias = tuple[int, str]


class Opener(NamedTuple):
    """A line that opens a block: a blank, a comment or a heading was passed over just before it."""

    number: int
    text: str


_LONGEST_LINE = 1 << 29
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# A spreadsheet's #N/A, #DIV/0! and #### are bad cells, and "#," begins a header.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/[AV]|[A-Z/0]+[!?]|#*+[,;]\s*[^\s,;]|##++\s+-?\d+[.,]\d)|%|//|```)')
_NUMBER_STARTS = frozenset("0123456789-[")


class Text:
    """A text file, whose first lines with content are at hand to tell its format from."""

    def __init__(self, stream: IO[bytes], job: Job) -> None:
        self._stream = stream
        self._skip = job.options.skip_rows or 0
        self._encoding = job.options.encoding or _detect_encoding(stream.read(1 << 16), job)
        self._job = job
        self.value = job.options.value
        job.notes.append(f"encoding {self._encoding}{' (guessed)' * job.guessed_encoding}")
        self._rows: Container[str] = ()
        self._start()

    def _start(self) -> None:
        self.source = self.again()
        self.rest = iter(self.source)
        self.head = take_head(self.rest)

    def keep_rows(self, rows: Container[str]) -> None:
        """Take the lines in `rows` as content, although they start as comments do."""
        self._rows = self.source.rows = rows
        if self.source.has_numeric_comments:
            self._start()

    def lines(self, start: int = 0) -> Iterator[Line]:
        """Return the lines with content, from this one of the head. They can be read once."""
        return chain(self.head[start:], self.rest)

    def again(self) -> "Lines":
        return Lines(_decode(self._stream, self._encoding, self._job), self._skip, self._rows)

    def whole(self) -> str:
        """Return all of it, comments too, for a format that has a parser of its own."""
        lines = _decode(self._stream, self._encoding, self._job)
        return "\n".join(text if number > self._skip else "" for number, text in lines)


def _decode(stream: IO[bytes], encoding: str, job: Job) -> Iterator[Line]:
    stream.seek(0)
    # An undecodable byte spoils only its own cell, which is refused if it was to be a number.
    text = job.files.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))
    try:
        if _CONTROL.search(text.read(4096)):
            raise Refusal(
                f"it is neither {encoding} text nor a known binary format",
                "Save the draws as CSV, JSON, .npy or .xlsx, or name the encoding with --encoding.",
            )
        text.seek(0)
        for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise Refusal(f"line {number} is too long to hold", "Save one vector a line, or use .npy.")
            yield number, line.strip("\n\ufeff\x1a")
    except UnicodeError:
        raise Refusal(f"it is not {encoding} text", "Name the encoding with --encoding.") from None


def _detect_encoding(start: bytes, job: Job) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start:
        for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            text = start[:4096].decode(encoding, "replace")
            if sum("\t" <= character <= "~" for character in text) > 0.7 * len(text):
                return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only spoil names.
        job.guessed_encoding = True
        return "cp1252"
    return "utf-8"


class Lines:
    """The lines that have content, and a count of those that were passed over."""

    def __init__(self, lines: Iterable[Line], skip: int | None = None, rows: Container[str] = ()) -> None:
        self.rows = rows
        """The lines that are data, although they start as comments do."""
        self.has_numeric_comments = False
        self.skipped: Counter[str] = Counter()
        self.top_comments: deque[Line] = deque(maxlen=32)
        """The last comments above the numbers: numpy.savetxt writes its header as one."""
        self._content = self._filter(lines, skip or 0)

    def __iter__(self) -> Iterator[Line]:
        return self._content

    def _filter(self, lines: Iterable[Line], skip: int) -> Iterator[Line]:
        at_top, passed_over = True, False
        for line in lines:
            number, text = line
            if number <= skip:
                kind = "leading line"
            elif text[:1] in _NUMBER_STARTS:
                kind, at_top = "", False
            elif not text.strip():
                kind = "empty line"
            elif _COMMENT.match(text) and text not in self.rows:
                kind = "comment line"
                self.has_numeric_comments = self.has_numeric_comments or any(map(str.isdigit, text))
                if at_top:
                    self.top_comments.append(line)
            else:
                kind = ""
            if kind:
                self.skipped[kind] += 1
            else:
                yield Opener(*line) if passed_over else line
            passed_over = bool(kind)

    def without(self, lines: Iterable[Line], unwanted: Callable[[str], object], kind: str) -> Iterator[Line]:
        """Pass over some more of the lines, and count them as of this kind."""
        passed_over = False
        for line in lines:
            if unwanted(line[1]):
                self.skipped[kind] += 1
                passed_over = True
            else:
                yield Opener(*line) if passed_over else line
                passed_over = False

    def notes(self) -> list[str]:
        return [f"{counted(count, kind)} skipped" for kind, count in self.skipped.items() if count]


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def reworded(line: Line, text: str) -> Line:
    return Opener(line[0], text) if isinstance(line, Opener) else (line[0], text)


def take(lines: Iterator[Line], count: int, characters: int, at_least: int = 1) -> list[Line]:
    """Remove and return the next lines, up to a count or a size."""
    taken = []
    for line in lines:
        taken.append(line)
        characters -= len(line[1])
        if len(taken) >= count or (characters <= 0 and len(taken) >= at_least):
            break
    return taken


def take_head(lines: Iterator[Line]) -> list[Line]:
    """Remove and return enough lines to tell the format from."""
    return take(lines, 300, 1 << 16, at_least=6)

"""Vectors in brackets: JSON arrays, and lists as Python, NumPy, Julia, MATLAB and Mathematica print them.

Each innermost pair of brackets is a row. Only punctuation and the words that printers add may stand
between them, so that nothing else is lost there.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ..messages import DEEPEST, Refusal, quoted, truncated
from ..table import Job, Table
from ..text.heading import is_mostly_numbers
from ..text.lines import Line, Opener, Text
from ..text.rows import UnevenRows, note_titles, read_records
from ..text.uneven import read_uneven

_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_BRACKET = re.compile(r"[\[\](){}]")
_SCALAR = re.compile(r"\b(?:(?:np|numpy)\.(?:float|int)\d\d|Decimal|tensor)\(([^()\[\],]*+)\)")
_ATTRIBUTE = re.compile(r"\b(?:dtype|shape|device|requires_grad)=(?:\([\d, ]*+\)|[\w.':]++)")
_LABEL = r"(?:[\w \[\]#]{1,40}?(?:[:=,;\t]|<-))"
_OPENING = re.compile(
    rf"""\s*+{_LABEL}?\s*+"?(?:(?:[A-Za-z][\w.]{{0,40}})?[\[({{]\s*+){{1,9}}
    (?:$|["']|[\])}}]|(?:np\.\w++\()?(?:[-+\u2212]?\.?\d[^\s,;\[\](){{}}]*+|-?(?i:nan|inf\w*|null|none))
       (?:\)?[\s,;]|$|(?<=\.\d)|(?<=\d{{3}})))""",
    re.VERBOSE,
)
_PUNCTUATION = re.compile(r'[\s,;"]*+')
_BEFORE_OPENING = re.compile(rf'[\s,;"]*+(?P<label>{_LABEL})?[\s"]*+(?:[A-Za-z][\w.]*+)?')
_ELLIPSIS = re.compile(r"\.\.\.|[…⋮⋱]|<<\d+>>")


def without_scalar_types(text: str) -> str:
    """Turn np.float64(0.5) into 0.5."""
    return _SCALAR.sub(r"\1", text) if "(" in text else text


def is_bracketed(text: Text) -> bool:
    return find_opening(text.head) is not None


def read_bracketed(text: Text, job: Job) -> Table:
    start = find_opening(text.head) or 0
    pass_over(text.head[:start], job)
    try:
        table = read_records(_bracketed_rows(text.lines(start)), job, ",")
    except UnevenRows as uneven:
        return read_uneven(_bracketed_rows(islice(text.again(), start, None)), job, ",", uneven)
    table.titles = [title for _, title in text.head[:start]]
    return table.nested()


def pass_over(titles: Sequence[Line], job: Job) -> None:
    """Note the lines above the first list, unless one of them may be a damaged draw."""
    for number, text in titles:
        unlabelled = re.match(r"\s*+[\[({]", text) and re.search(r"\d\.\d", text)
        if unlabelled or is_mostly_numbers(text):
            raise Refusal(
                f"line {number}: {quoted(text)} is not a list of numbers",
                f"Correct it, or pass --skip-rows {number} to skip it.",
            )
    note_titles([text for _, text in titles], job)


def find_opening(head: Sequence[Line]) -> int | None:
    """Return where the first list begins, if most of the digits are in brackets."""
    texts = [text[:2000] + text[2000:][-200:] for _, text in head]
    start = next((k for k, text in enumerate(texts) if _OPENING.match(text)), None)
    if start is None:
        return None
    depth = 0
    balance = -sum(sum(map(str.isdigit, text)) for text in texts[:start] if is_mostly_numbers(text))
    for piece in re.split(r"([\[\](){}])", "\n".join(texts[start:])):
        if _BRACKET.fullmatch(piece):
            depth += 1 if piece in _CLOSERS else -1
        else:
            balance += sum(map(str.isdigit, piece)) * (1 if depth > 0 else -1)
    return start if balance >= 0 else None


def _bracketed_rows(lines: Iterable[Line]) -> Iterator[Line]:
    """Yield each innermost list as a line of cells between commas. The first in a list of them opens a block."""
    opened: list[tuple[str, int]] = []
    pending: list[str] = []  # what has come since the last bracket, a piece a line
    innermost = False
    form: tuple[int, str] | None = None
    label = ""
    opens_block, rows_in_line = False, 0
    for line in lines:
        number, text = line
        # A line of several lists, such as (3, 10); (1, 20), is a block.
        opens_block = opens_block or (not opened and (isinstance(line, Opener) or rows_in_line > 1))
        rows_in_line = 0
        text = without_scalar_types(_ATTRIBUTE.sub("", text) if "=" in text else text)
        position = text.find(":") + 1 if text.startswith("Out[") else 0
        for match in _BRACKET.finditer(text, position):
            bracket = match[0]
            pending.append(text[position : match.start()])
            position = match.end()
            if bracket in _CLOSERS:
                found = _check_gap(pending, number, _BEFORE_OPENING, labelled=not opened)
                label = label if opened else re.sub(r"[\d\s]", "", found)
                opened.append((bracket, number))
                if len(opened) > DEEPEST:
                    raise Refusal(f"line {number}: the brackets are nested too deeply to be draws")
            elif not opened or _CLOSERS[opened[-1][0]] != bracket:
                raise Refusal(f"line {number}: the {bracket!r} in {quoted(text)} closes nothing")
            elif innermost:
                form = form or (len(opened), label)
                # Bounds printed above the draws have a vector's length, but another depth or label.
                if form != (len(opened), label):
                    raise Refusal(
                        f"line {number}: {quoted(text)} is not nested or labelled like the first list",
                        "Keep only the draws, or pass over what comes before them with --skip-rows.",
                    )
                for row in _rows(pending, opened.pop()[1], outermost=not opened):
                    yield Opener(*row) if opens_block else row
                    opens_block = False
                    rows_in_line += 1
            else:
                _check_gap(pending, number, _PUNCTUATION)
                opened.pop()
                opens_block = True
            innermost = bracket in _CLOSERS
            pending = []
        pending.append(text[position:])
        if not innermost and (opened or not text.rstrip().endswith("=")):
            _check_gap(pending, number, _PUNCTUATION)
            pending = []
    if opened:
        raise Refusal(
            f"the {opened[-1][0]!r} on line {opened[-1][1]} is never closed",
            "The file seems to be cut short.",
        )


def _check_gap(pieces: Sequence[str], number: int, allowed: re.Pattern[str], labelled: bool = False) -> str:
    """Refuse anything unexpected between lists, and return the label of the next, as in "x = [...]"."""
    gap = " ".join(pieces)
    match = allowed.fullmatch(gap)
    label = (match and match.groupdict().get("label")) or ""
    if match and (labelled or not label):
        return label
    if _ELLIPSIS.search(gap):
        raise truncated(f"line {number}", gap)
    raise Refusal(f"line {number}: {quoted(gap)} stands outside the lists of numbers", "Correct or remove it.")


def _rows(pieces: Sequence[str], number: int, outermost: bool) -> Iterator[Line]:
    text = " ".join(pieces)
    if (".." in text or "<<" in text or not text.isascii()) and _ELLIPSIS.search(text):
        raise truncated(f"line {number}", next(piece for piece in pieces if _ELLIPSIS.search(piece)))
    if ";" in text or (outermost and len(pieces) > 2 and not pieces[0].strip()):
        rows = [
            (number + offset, _cells(row))
            for offset, piece in enumerate(pieces)
            for row in piece.split(";")
            if row.strip()
        ]
        # A MATLAB or Julia matrix ends a row at a semicolon or a line break; [a; b; c] is one vector.
        if any("," in row for _, row in rows):
            yield from rows
            return
        text = ",".join(row for _, row in rows)
    yield number, _cells(text)


def _cells(text: str) -> str:
    return text.strip().removesuffix(",") if "," in text else ",".join(text.split())

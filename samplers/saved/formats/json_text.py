"""JSON with objects or strings in it, JSON Lines, and printed Python dictionaries.

Arrays of bare numbers are read as brackets.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ..messages import Refusal, quoted
from ..nested.trees import stream_table, tree_table
from ..table import Job, Table
from ..text.lines import Line, Text
from .brackets import find_opening, pass_over, without_scalar_types

_START = re.compile(r"""\s*+(?:[\[{(][\s\[{(]*+(["'])|\[[^"']*?\{\s*+(["'])|\{\s*+\d++:\s*+\{(['"]))""")
_SPACE = re.compile(r"\s*+")
_PYTHON_TOKEN = re.compile(r"""'([^'\\]*+)'|"[^"]*+"|\b(?:True|False|None|nan|inf)\b|[()]|(?<=[{ ])(\d++)(?=:)""")
_IN_JSON = {"True": "true", "False": "false", "None": "null", "nan": "NaN", "inf": "Infinity", "(": "[", ")": "]"}


def unique_keys(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(pairs)
    if len(merged) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise Refusal(f"an object has the key {quoted(repeated)} twice, so one value would be lost")
    return merged


_DECODER = json.JSONDecoder(object_pairs_hook=unique_keys)


def _quote(head: Sequence[Line]) -> str:
    """Return the mark that quotes strings, if the lines begin as JSON or a printed dictionary does."""
    match = _START.match("\n".join(text[:500] for _, text in head[:20]))
    return match[match.lastindex or 0] if match else ""


def _start(head: Sequence[Line]) -> int:
    return 0 if _quote(head) else find_opening(head) or 0


def is_json(text: Text) -> bool:
    return bool(_quote(text.head[_start(text.head) :]))


def read_json(text: Text, job: Job) -> Table:
    start = _start(text.head)
    pass_over(text.head[:start], job)
    head, lines = text.head[start:], text.lines(start)
    if _quote(head) == "'":
        lines = ((number, _PYTHON_TOKEN.sub(_as_json, without_scalar_types(line))) for number, line in lines)
    first = head[0][1].strip()
    if len(head) > 1 and first[-1] in "}]" and sum(map(first.count, "[{")) == sum(map(first.count, "]}")):
        job.notes[0] = "JSON Lines"
        return stream_table(((line[0], value) for line in lines for value in _values([line])), job, "line")
    values = list(_values(list(lines)))
    return tree_table(values[0] if len(values) == 1 else values, job)


def _as_json(token: re.Match[str]) -> str:
    return json.dumps(token[token.lastindex]) if token.lastindex else _IN_JSON.get(token[0], token[0])


def _values(lines: Sequence[Line]) -> Iterator[Any]:
    text = "\n".join(text for _, text in lines).strip()
    position = 0
    while position < len(text):
        try:
            value, position = _DECODER.raw_decode(text, position)
        except json.JSONDecodeError as error:
            near = quoted(text[max(0, error.pos - 20) : error.pos + 30])
            raise Refusal(f"line {lines[error.lineno - 1][0]}: not valid JSON near {near} ({error.msg})") from None
        except Refusal:
            raise
        except ValueError:
            raise Refusal(f"line {lines[0][0]}: the JSON has a number with thousands of digits") from None
        yield value
        position = space.end() if (space := _SPACE.match(text, position)) else position

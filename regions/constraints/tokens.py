"""Splitting constraint text into numbers, names and symbols."""

import re
from collections.abc import Iterable
from typing import NamedTuple

QUOTED_TEXT = "'[^']*'|\"[^\"]*\"|[\u2018\u201c][^\u2019\u201d]*[\u2019\u201d]"
_PLAIN = (
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|`(?P<quoted>[^`]+)`"
    r"|(?P<text>" + QUOTED_TEXT + ")"
    r"|(?P<symbol>\*\*|<=|>=|==|!=|\.{2,3}|\S)"
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7", "--**")


class Token(NamedTuple):
    kind: str  # number, name, quoted (a name that cannot be a function's), text (in its quotes), symbol or end
    text: str
    position: int

    @property
    def place(self) -> str:
        return "the end" if self.kind == "end" else f"{self.text[:40]!r} at character {self.position}"


def tokenise(text: str, unusual_names: Iterable[str] = ()) -> list[Token]:
    """Return the tokens, with an end mark. Each of `unusual_names`, such as ``BRK.B``, is one token."""
    longest_first = sorted(unusual_names, key=len, reverse=True)
    whole_names = [re.escape(name) + (r"(?!\w)" if name[-1].isalnum() else "") for name in longest_first]
    pattern = f"(?P<typed>{'|'.join(whole_names)})|{_PLAIN}" if whole_names else _PLAIN
    tokens = []
    for match in re.finditer(pattern, text):
        kind = match.lastgroup or ""
        word = match[kind].translate(_TYPOGRAPHY) if kind == "symbol" else match[kind]
        tokens.append(Token("quoted" if kind == "typed" else kind, word, match.start() + 1))
    return [*tokens, Token("end", "", len(text) + 1)]

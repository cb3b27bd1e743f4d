"""Users' text in Markdown."""

import re
from collections.abc import Sequence

from ..escaping import plain


def code(text: str) -> str:
    """Return a code span, in which Markdown leaves a user's text alone."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " if "`" in text else ""
    return f"{fence}{space}{plain(text)}{space}{fence}"


def prose(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>&$~|#])", r"\\\1", plain(text))


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Return the lines of a table of plain text."""
    first, *body = (f"| {' | '.join(map(prose, row))} |" for row in (head, *rows))
    return [first, "|" + "---|" * len(head), *body]

"""Splitting and quoting command lines, for POSIX shells and for Windows."""

import csv
import io
import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w+=:,./-][\w@+=:,./-]*", re.ASCII)
# What sh, cmd.exe or PowerShell would act on between double quotes.
_ACTIVE_IN_QUOTES = re.compile(r'["$`!%\n\r\u201c-\u201e]|\\\\|\\$')
# An escaped backslash, or else one before a letter or a digit: that escapes nothing, so it is part of a path.
_BACKSLASHES = re.compile(r"(\\\\)|\\(?=\w)")


def split_words(text: str, platform: str | None = None) -> list[str]:
    """Split at spaces that are not quoted. Raises ValueError if a quote is left open."""
    if (platform or sys.platform) == "win32":
        protected = re.sub(r'\\(?!"\S)', "\0", text)  # only a quote within a word can be escaped
    else:
        protected = _BACKSLASHES.sub(lambda match: match[1] or "\0", text)
    return [word.replace("\0", "\\") for word in shlex.split(protected)]


def quote_word(word: str, platform: str | None = None) -> str:
    """Quote a word so that sh, cmd.exe and PowerShell all read it, or where that cannot be, this platform's shell."""
    if _PLAIN.fullmatch(word):
        return word
    if not _ACTIVE_IN_QUOTES.search(word):
        return f'"{word}"'
    if (platform or sys.platform) != "win32":
        return shlex.quote(word)
    # The C runtime halves the backslashes before a quote, so those are doubled.
    escaped = re.sub(r'(\\*)("|$)', lambda match: 2 * match[1] + (match[2] and '\\"'), word)
    return f'"{escaped}"'


def join_words(words: Iterable[str]) -> str:
    return " ".join(map(quote_word, words))


def as_operand(word: str) -> str:
    """Return a path in a form that is not taken for a flag."""
    return f"./{word}" if word.startswith("-") and word != "-" else word


def split_names(text: str) -> list[str]:
    """Split a flag's list at commas. As in CSV, a name that has one stands in double quotes."""
    return next(csv.reader([text])) if '"' in text and not re.search("[\r\n]", text) else text.split(",")


def join_names(names: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return line.getvalue()

"""Checksums inside exported files. The files are made to be edited, and a checksum shows whether that has happened."""

import hashlib
import re
from pathlib import Path

from ..ownership import is_foreign

CREATOR = "simplexcheck export"
_DIGITS = 12
# A figure is saved with this as its creator. The checksum then takes the place of the zeros, so no offset moves.
BLANK_SIGNATURE = f"{CREATOR}, checksum {'0' * _DIGITS}"
_SIGNATURE = re.compile(rf"{CREATOR}, checksum \w{{{_DIGITS}}}".encode())
_LARGEST_FIGURE = 1 << 26  # A file of more bytes is none of ours, and is not read.


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGITS]


def _text_checksum(text: str) -> str:
    return _checksum(text.encode(errors="backslashreplace"))


def signed_text(text: str, comment: str) -> str:
    """Return the text with a last line that holds its checksum. `comment` is the format of a comment in that file."""
    return f"{text}\n{comment.format(f'Written by {CREATOR}, checksum {_text_checksum(text)}')}\n"


def signed_figure(name: str, data: bytes) -> bytes:
    """Return a figure with its checksum. That covers its name, so a copy under another name counts as the user's."""
    blank = _SIGNATURE.sub(BLANK_SIGNATURE.encode(), data, count=1)
    checksum = _checksum(name.encode(errors="backslashreplace") + blank.replace(b"\r\n", b"\n"))
    return _SIGNATURE.sub(f"{CREATOR}, checksum {checksum}".encode(), data, count=1)


def is_as_written(path: Path) -> bool:
    """Whether an export wrote this file, and nobody has changed it since."""
    try:
        if path.suffix in (".pdf", ".svg"):
            data = path.read_bytes() if path.is_file() and path.stat().st_size < _LARGEST_FIGURE else b""
            return bool(_SIGNATURE.search(data)) and signed_figure(path.name, data) == data
        text = path.read_text(encoding="utf-8")
    except (OSError, ValueError):
        return False
    signed = re.fullmatch(rf"(.*)\n\S+ Written by {CREATOR}, checksum (\w+)( -->)?\n", text, re.DOTALL)
    return signed is not None and _text_checksum(signed[1]) == signed[2]


def holds_users_work(path: Path) -> bool:
    """Whether replacing or removing this file could lose something."""
    has_content = is_foreign(path, "(?!)")  # No opening matches that pattern.
    return has_content and not is_as_written(path)

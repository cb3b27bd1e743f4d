"""Telling the files that simplexcheck wrote from a user's own, which it never replaces.

A file is known by how it begins, so those of earlier releases, and copies, are known too.
"""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..regions.files import StoreError, prepare_folder

Openings = Mapping[str, str]
"""The names of the files that a command writes, each with a regular expression for how it begins."""

PAGE = r"""<!DOCTYPE html>\s.*content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">\s+<title>"""
_LOOKED_AT = 1 << 20  # bytes, enough for a header and a row of the widest draws


def is_foreign(path: Path, opening: str) -> bool:
    """Return whether writing here would lose something that simplexcheck did not write."""
    if not os.path.isfile(path):  # noqa: PTH113  (it does not raise on an odd name)
        return False
    try:
        with path.open("rb") as stream:
            start = stream.read(_LOOKED_AT)
    except OSError:
        return True
    return bool(start) and not re.match(opening, start.decode(errors="replace"), re.DOTALL)


def refuse_to_replace(paths: Iterable[Path]) -> None:
    if names := list(map(str, paths)):
        them = "it" if len(names) == 1 else "them"
        raise StoreError(
            f"{', '.join(names)}: simplexcheck does not recognise {them} as its own, and so will not replace {them}. "
            f"Choose another place to write, or move {them}."
        )


def refuse_foreign(folder: Path, files: Openings) -> None:
    refuse_to_replace(folder / name for name, opening in files.items() if is_foreign(folder / name, opening))


def claim_folder(folder: Path, files: Openings) -> None:
    """Make sure, before the work, that these files can be written and that nothing would be lost."""
    refuse_foreign(folder, files)
    prepare_folder(folder)

"""Finding and starting a program as the user's shell would."""

import os
import re
import shutil
import sys
from pathlib import Path

from ..draws import SamplerError

_WINDOWS_SUFFIXES = ".COM;.EXE;.BAT;.CMD"


def find_program(name: str) -> str | None:
    """Return the path of a program. On Windows, ``./sampler`` means ``sampler.exe`` or the like."""
    if sys.platform != "win32":
        return shutil.which(name)
    suffixes = [suffix.lower() for suffix in os.environ.get("PATHEXT", _WINDOWS_SUFFIXES).split(";") if suffix]
    names = [name] if Path(name).suffix.lower() in suffixes else [*(name + suffix for suffix in suffixes), name]
    return next((str(Path(found).absolute()) for found in map(shutil.which, names) if found), None)


def start_line(words: list[str]) -> list[str] | str:
    """Return what `subprocess` needs to start a program with these words."""
    if sys.platform != "win32":
        return words
    # Left to search, Windows looks first beside the running Python, which is not the active environment's.
    words = [find_program(words[0]) or words[0], *words[1:]]
    return batch_line(words) if Path(words[0]).suffix.lower() in (".bat", ".cmd") else words


def batch_line(words: list[str]) -> str:
    """Only cmd.exe runs a batch file. Outside quotes it would split at commas, and act on ``<`` and ``&``."""
    if unsafe := next((word for word in words if re.search(r"[%\r\n]", word)), None):
        raise SamplerError(f"a batch file cannot be given {unsafe!r:.60}, since cmd.exe acts on % and line breaks.")
    quoted = [word if re.fullmatch(r"[\w.:+-]+", word) else _quoted(word) for word in words]
    return f'"{os.environ.get("COMSPEC", "cmd.exe")}" /d /v:off /s /c "{" ".join(quoted)}"'


def _quoted(word: str) -> str:
    # A doubled quote keeps cmd.exe within quotes. The C runtime reads it as one, and halves the backslashes before it.
    return '"' + re.sub(r'(\\*)("|$)', r"\1\1\2\2", word) + '"'

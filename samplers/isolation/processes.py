"""Watching a child process: what it printed, and how it ended."""

import os
import signal
import threading
from collections.abc import Callable
from typing import IO

FLOOD_BYTES = 64_000_000
_WINDOWS_CRASHES = 0xC0000000  # its codes from here on are looked up in hexadecimal
_KEPT_BYTES, _QUOTED_CHARACTERS = 2000, 300
_DRAINING_SECONDS = 0.5  # for the last of the output to arrive, once its writer has ended


class OutputTail:
    """Drains a pipe in the background, so that the writer never blocks, and keeps only the end."""

    def __init__(self, pipe: IO[bytes], on_flood: Callable[[], object]) -> None:
        self.tail, self.size, self.flooded = b"", 0, False
        self.thread = threading.Thread(target=self._drain, args=(pipe, on_flood), daemon=True)
        self.thread.start()

    def _drain(self, pipe: IO[bytes], on_flood: Callable[[], object]) -> None:
        with pipe:
            while data := os.read(pipe.fileno(), 1 << 16):
                self.tail = (self.tail + data)[-_KEPT_BYTES:]
                self.size += len(data)
                if self.size > FLOOD_BYTES and not self.flooded:
                    self.flooded = True
                    on_flood()  # the pipe stays open, or the writer would report it broken and hide the cause

    def last_words(self) -> str:
        self.thread.join(_DRAINING_SECONDS)
        lines = [line.strip() for line in self.tail.decode(errors="replace").splitlines() if line.strip()]
        telling = [line for line in lines if "error" in line.lower()] or lines
        return f" It said: {telling[-1][-_QUOTED_CHARACTERS:]!r}" if telling else ""


def describe_exit(code: int) -> str:
    if code >= _WINDOWS_CRASHES:
        return f"was ended by Windows with code 0x{code:X}"
    if code >= 0:
        return f"exited with code {code}"
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by signal {names.get(-code, -code)}"

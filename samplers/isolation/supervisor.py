"""The script that forks a guest and outlives it, so as to end everything that the sampler started.

Its arguments are the ids of further processes whose end is its end. It imports no more than the standard
library, so that it forks with one thread.
"""

import ctypes
import os
import resource
import select
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

_PR_SET_CHILD_SUBREAPER = 36
_POLL_MILLISECONDS = 50
_ENDING_SECONDS = 4.0


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


def _watch(guest: int, owners: list[int], stops: list[int]) -> int | None:
    """Return the guest's exit code, or None if it must be stopped."""
    parent, requests = os.getppid(), select.poll()
    requests.register(0, select.POLLHUP)
    while not stops and os.getppid() == parent and all(map(_exists, owners)):
        pid, status = os.waitpid(-1, os.WNOHANG)
        if pid == guest:
            return os.waitstatus_to_exitcode(status)
        if not pid and requests.poll(_POLL_MILLISECONDS):
            break
    return None


def _children() -> list[int]:
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):
            if int((folder / "stat").read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(folder.name))
    return found


def _end_descendants(guest: int) -> None:
    with suppress(OSError):
        os.killpg(guest, signal.SIGKILL)
    deadline = time.monotonic() + _ENDING_SECONDS
    with suppress(ChildProcessError):  # none is left
        while time.monotonic() < deadline:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            # On Linux, orphans come to this process, even those that left the guest's group.
            for child in _children():
                with suppress(OSError):
                    os.kill(child, signal.SIGKILL)
            time.sleep(0.002)


def _exit_like(code: int) -> None:
    if code < 0:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(OSError):
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    os._exit(code)


def main() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    stops: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, frame: stops.append(number))
    if not (guest := os.fork()):
        os.setpgid(0, 0)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        del sys.argv[1:]
        import_module("simplexcheck.samplers.isolation.guest").serve()
        return
    with suppress(OSError):
        os.setpgid(guest, guest)  # on both sides, since either may run first
    code = _watch(guest, [int(pid) for pid in sys.argv[1:]], stops)
    _end_descendants(guest)
    _exit_like(code or 0)


if __name__ == "__main__":
    main()

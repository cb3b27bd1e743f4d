"""A Windows job object, which ends a guest together with everything that the sampler started.

The host holds the only handle, so the system ends the job even if the host is killed. The guest joins by name: in a
virtual environment, the process that the host starts is only a launcher.
"""

import ctypes
import sys
import threading
import time
import uuid
from ctypes import byref, c_int64, c_size_t, c_uint32, c_void_p, c_wchar_p, sizeof
from functools import cache
from typing import Any

_BASIC_ACCOUNTING, _EXTENDED_LIMITS = 1, 9
_KILL_ON_JOB_CLOSE, _ASSIGN_PROCESS, _SYNCHRONIZE = 0x2000, 0x1, 0x100000
_POLL_MILLISECONDS, _ENDING_SECONDS = 100, 4.0


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

    _fields_ = (
        ("times", c_int64 * 2),
        ("flags", c_uint32),
        ("working_set", c_size_t * 2),
        ("processes", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
        ("io", c_int64 * 6),
        ("memory", c_size_t * 4),
    )


class _Accounts(ctypes.Structure):
    """JOBOBJECT_BASIC_ACCOUNTING_INFORMATION."""

    _fields_ = (("times", c_int64 * 4), ("totals", c_uint32 * 2), ("active", c_uint32), ("ended", c_uint32))


@cache
def _kernel() -> Any:
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        for name in ("CreateJobObjectW", "OpenJobObjectW", "OpenProcess", "GetCurrentProcess"):
            getattr(kernel, name).restype = c_void_p
        return kernel
    raise OSError("job objects exist only on Windows")


class Job:
    def __init__(self, owners: list[int]) -> None:
        """`owners` are further processes whose end is the job's end."""
        self.name = f"simplexcheck-{uuid.uuid4().hex}"
        self.handle: c_void_p | None = c_void_p(_kernel().CreateJobObjectW(None, c_wchar_p(self.name)))
        self.lock = threading.Lock()
        limits = _Limits(flags=_KILL_ON_JOB_CLOSE)
        _kernel().SetInformationJobObject(self.handle, _EXTENDED_LIMITS, byref(limits), sizeof(limits))
        for owner in owners:
            threading.Thread(target=self._end_with, args=(owner,), daemon=True).start()

    def _end_with(self, owner: int) -> None:
        if process := c_void_p(_kernel().OpenProcess(_SYNCHRONIZE, False, owner)):
            while self.handle and _kernel().WaitForSingleObject(process, _POLL_MILLISECONDS):
                pass
            _kernel().CloseHandle(process)
        self.end()

    def end(self) -> None:
        with self.lock:
            if handle := self.handle:
                self.handle = None
                _kernel().TerminateJobObject(handle, 1)
                deadline = time.monotonic() + _ENDING_SECONDS
                while _active_processes(handle) and time.monotonic() < deadline:
                    time.sleep(0.002)
                _kernel().CloseHandle(handle)


def _active_processes(job: c_void_p) -> int:
    accounts = _Accounts()
    _kernel().QueryInformationJobObject(job, _BASIC_ACCOUNTING, byref(accounts), sizeof(accounts), None)
    return int(accounts.active)


def join_job(name: str) -> None:
    """Put this process, and all that it will start, in the host's job."""
    job = c_void_p(_kernel().OpenJobObjectW(_ASSIGN_PROCESS, False, c_wchar_p(name)))
    if not job:  # it has ended already, as when a worker takes up a task of a run that was killed
        sys.exit(1)
    _kernel().AssignProcessToJobObject(job, c_void_p(_kernel().GetCurrentProcess()))
    _kernel().CloseHandle(job)

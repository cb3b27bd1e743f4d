"""Running outside code in a process group of its own, so that a hang or a crash costs one cell."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...regions import Region
from ...regions.uniform.row_boxes import RowBoxes
from ..base import Sampler
from ..draws import ReadDraws, SamplerError
from .pickling import module_files, pack
from .processes import OutputTail, describe_exit
from .windows_job import Job

_SUPERVISED = [os.fspath(Path(__file__).with_name("supervisor.py"))]
_IN_A_JOB = ["-c", "from simplexcheck.samplers.isolation.guest import serve_in_job; serve_in_job()"]
_STOP_SECONDS, _POLL_SECONDS = 5.0, 0.1
_START_SECONDS = 120.0  # for importing the sampler's module


class Parcel:
    """A sampler and a region, packed. Only a guest process ever unpacks them."""

    def __init__(self, sampler: Sampler, region: Region) -> None:
        code = [sampler, getattr(sampler, "function", None), *region.constraints]
        self.pickles = pack((sampler, region), code)
        self.files = module_files(code)
        self.owner = os.getpid()
        self.path = [os.fspath(entry) or "." for entry in sys.path]
        self.folder = Path.cwd()
        self.label = uuid.uuid4().hex


class Guest:
    """A child process that answers requests for draws."""

    def __init__(self, parcel: Parcel) -> None:
        # A worker outlives a run that is killed, but its guests must not.
        owners = [parcel.owner] if parcel.owner == os.getppid() else []
        self.job = Job(owners) if sys.platform == "win32" else None
        arguments = [*_IN_A_JOB, self.job.name] if self.job else [*_SUPERVISED, *map(str, owners)]
        self.process = subprocess.Popen(
            [sys.executable, "-P", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=parcel.folder if parcel.folder.is_dir() else None,
            start_new_session=True,
        )
        assert self.process.stderr
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.output = OutputTail(self.process.stderr, on_flood=self.process.terminate)
        self.closed = False
        threading.Thread(target=self._listen, daemon=True).start()
        self._ask((parcel.path + sys.path, parcel.files, parcel.pickles), _START_SECONDS, "to start")

    def call(self, count: int, key: int, first: int, boxes: RowBoxes | None, timeout: float) -> tuple[ReadDraws, float]:
        answer: tuple[ReadDraws, float] = self._ask((count, key, first, boxes), timeout, f"for {count:,} draws")
        return answer

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout, suppress(Exception):
            while True:
                self.replies.put(pickle.load(self.process.stdout))

    def _ask(self, request: object, timeout: float, purpose: str) -> Any:
        assert self.process.stdin
        try:
            self.output.size = 0
            with suppress(OSError):  # it has ended, and waiting will tell how
                pickle.dump(request, self.process.stdin)
                self.process.stdin.flush()
            answer = self._wait(timeout, purpose)
            if isinstance(answer, Exception):
                raise answer
        except BaseException:
            self.close()
            raise
        return answer

    def _wait(self, timeout: float, purpose: str) -> Any:
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            ended = self.process.poll()
            with suppress(queue.Empty):
                return self.replies.get(timeout=_POLL_SECONDS)
            if self.output.flooded:
                raise SamplerError("it flooded its output and was stopped.")
            if ended is not None:
                raise SamplerError(f"it crashed: its process {describe_exit(ended)}.{self.output.last_words()}")
        raise SamplerError(
            f"it timed out: it was stopped after {timeout:.3g} s of waiting {purpose}. "
            "If it is slow rather than hung, raise --timeout."
        )

    def close(self) -> None:
        """End the process and all that it started."""
        if self.closed:
            return
        self.closed = True
        if self.job:
            self.job.end()
        self.process.terminate()
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_STOP_SECONDS)
        self.process.kill()
        self.process.wait()


_IDLE_SECONDS = 1.0
_idle: list[tuple[str, Guest]] = []
_idle_lock = threading.Lock()


def borrow_guest(parcel: Parcel) -> Guest:
    """Return a guest that this worker has just used for the same cell, or a new one."""
    with _idle_lock:
        for entry in _idle:
            if entry[0] == parcel.label:
                _idle.remove(entry)
                return entry[1]
    return Guest(parcel)


def return_guest(parcel: Parcel, guest: Guest) -> None:
    """Keep a guest for a moment, since starting one costs more than most blocks of draws."""
    if guest.closed:
        return
    entry = (parcel.label, guest)

    def expire() -> None:
        with _idle_lock:
            if not any(other is entry for other in _idle):
                return
            _idle.remove(entry)
        guest.close()

    with _idle_lock:
        _idle.append(entry)
    timer = threading.Timer(_IDLE_SECONDS, expire)
    timer.daemon = True
    timer.start()

"""Keeping two runs out of one folder. The operating system holds the lock, so a killed run leaves none behind."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ...regions.files import StoreError, prepare_folder

_HELD: ContextVar[frozenset[Path]] = ContextVar("locked folders", default=frozenset())


@contextmanager
def exclusive(folder: Path | None) -> Iterator[None]:
    """Lock a folder, unless this run holds it already. A folder that was made for the lock alone is removed again."""
    if folder is None or Path(os.path.realpath(folder)) in _HELD.get():
        yield
        return
    made = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    if not os.path.isdir(folder):  # noqa: PTH112  (it does not raise on an odd name)
        prepare_folder(folder)
    descriptor = _lock(folder)
    token = _HELD.set(_HELD.get() | {Path(os.path.realpath(folder))})
    try:
        yield
    finally:
        _HELD.reset(token)
        if descriptor is not None:
            os.close(descriptor)
        with suppress(OSError):
            for each in made:
                each.rmdir()


def _lock(folder: Path) -> int | None:
    """Return the descriptor that holds the lock, or None on a file system that has no locks."""
    descriptor = None
    try:
        if sys.platform == "win32":  # Windows deletes such a file when the process that opened it ends.
            return os.open(folder / ".running", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return descriptor
    except OSError as error:
        if descriptor is not None:
            os.close(descriptor)
        if isinstance(error, BlockingIOError | FileExistsError):
            raise StoreError(
                f"{folder}: another run is writing there. Wait for it, or choose another folder."
            ) from None
        return None

"""Compressed files and archives."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any

from ..messages import Refusal, quoted
from ..table import Job

_COMPRESSIONS: dict[bytes | tuple[bytes, ...], tuple[str, Callable[[IO[bytes]], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)
# Random numbers pack about threefold, and rounded ones tenfold.
_MOST_EXPANSION = 100
_ALWAYS_UNPACKED = 1 << 23
_MOST_LAYERS = 2
_MOST_MEMBERS = 10  # to choose among; more are a folder of sets


def unpacked(stream: IO[bytes], job: Job) -> IO[bytes]:
    """Return what is inside, if it is packed. A workbook or an .npz file is left as it is."""
    limit = most_unpacked(stream.seek(0, io.SEEK_END))
    for _ in range(_MOST_LAYERS + 1):
        stream.seek(0)
        start = stream.read(16)
        stream.seek(0)
        if compression := next((v for magic, v in _COMPRESSIONS.items() if start.startswith(magic)), None):
            job.notes.append(f"unpacked from {compression[0]}")
            with compression[1](stream) as packed:
                stream = _unpack(packed, limit, job)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")) and (member := _unzip(stream, limit, job)):
            stream = member
            job.options = replace(job.options, sheet=None)
        else:
            stream.seek(0)
            return stream
    raise Refusal("it is packed several times over", "Unpack it first.")


def most_unpacked(size: int) -> int:
    return max(_ALWAYS_UNPACKED, _MOST_EXPANSION * size)


def too_large() -> Refusal:
    return Refusal(
        f"it unpacks to over {_MOST_EXPANSION} times its size, which random draws do not",
        "Unpack it yourself if you trust it.",
    )


def _unpack(packed: IO[bytes], limit: int, job: Job) -> IO[bytes]:
    copy = job.scratch_file()
    while True:
        try:
            data = packed.read(1 << 20)
        except (*_DAMAGE, OSError) as error:
            raise Refusal(f"the compressed data is damaged or cut short ({quoted(str(error))})") from None
        if not data:
            return copy
        copy.write(data)
        if copy.tell() > limit:
            raise too_large()


@contextmanager
def opened_archive(stream: IO[bytes]) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(stream) as archive:
            yield archive
    except (Refusal, RecursionError):
        raise
    except (*_DAMAGE, ValueError, RuntimeError, OverflowError) as error:
        raise Refusal(f"the zip archive is damaged, cut short or locked ({quoted(str(error))})") from None


def _unzip(stream: IO[bytes], limit: int, job: Job) -> IO[bytes] | None:
    """Return the member that holds the draws, or None if the archive is a format of its own."""
    with opened_archive(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise too_large()
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if "xl/workbook.xml" in names or (names and all(name.endswith(".npy") for name in archive.namelist())):
            return None
        if {"mimetype", "[Content_Types].xml"} & set(names) or any(name.endswith("data.pkl") for name in names):
            raise Refusal("this kind of document is not read", "Save the draws as CSV, .npy or .xlsx.")
        if len(names) > _MOST_MEMBERS and job.options.sheet is None:
            raise Refusal(f"it is an archive of {len(names):,} files", "Unpack it, and name the folder.")
        sizes = {name: archive.getinfo(name).file_size for name in names}
        with archive.open(job.choose(sizes, "member", job.options.sheet)) as packed:
            return _unpack(packed, limit, job)

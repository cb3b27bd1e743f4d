"""Telling a file's format from its first bytes, and unpacking it if it is compressed."""

import bz2
import gzip
import io
import lzma
import math
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from .messages import Refusal, quoted
from .numpy_arrays import read_npy, read_npy_header
from .options import forbid
from .table import Job, Table
from .text import read_text
from .workbook import read_workbook

_NPY = b"\x93NUMPY"
_COMPRESSIONS: dict[bytes | tuple[bytes, ...], tuple[str, Callable[[IO[bytes]], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_UNREAD: dict[bytes | tuple[bytes, ...], str] = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which could run code when loaded",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
    (b"\x89HDF", b"MATLAB 7.3 MAT"): "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"ARROW1": "an Arrow file",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): "an R data file",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF": "a PDF",
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)
# Random numbers pack about threefold, and rounded ones tenfold.
_MOST_EXPANSION = 100
_ALWAYS_UNPACKED = 1 << 23


def read_table(stream: IO[bytes], job: Job) -> Table:
    """Read a seekable stream in whatever format it has."""
    limit = max(_ALWAYS_UNPACKED, _MOST_EXPANSION * stream.seek(0, io.SEEK_END))
    for _ in range(3):
        stream.seek(0)
        start = stream.read(16)
        stream.seek(0)
        if compression := next((v for magic, v in _COMPRESSIONS.items() if start.startswith(magic)), None):
            job.notes.append(f"unpacked from {compression[0]}")
            with compression[1](stream) as packed:
                stream = _unpack(packed, limit, job)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            member = _unzip(stream, limit, job)
            if member is None:
                return read_workbook(stream, job)
            stream = member
            job.options = replace(job.options, sheet=None)
        elif start.startswith(_NPY):
            forbid(job.options, "a single array", "sheet")
            return read_npy(stream, job)
        elif kind := next((kind for magic, kind in _UNREAD.items() if start.startswith(magic)), None):
            raise Refusal(f"it is {kind}", "Save the draws as CSV, JSON, .npy or .xlsx.")
        else:
            return read_text(stream, job)
    raise Refusal("it is packed several times over", "Unpack it first.")


def _too_large() -> Refusal:
    return Refusal(
        f"it unpacks to over {_MOST_EXPANSION} times its size, which random draws do not",
        "Unpack it yourself if you trust it.",
    )


def _unpack(packed: IO[bytes], limit: int, job: Job) -> IO[bytes]:
    unpacked = job.scratch_file()
    while True:
        try:
            data = packed.read(1 << 20)
        except (*_DAMAGE, OSError) as error:
            raise Refusal(f"the compressed data is damaged or cut short ({quoted(str(error))})") from None
        if not data:
            return unpacked
        unpacked.write(data)
        if unpacked.tell() > limit:
            raise _too_large()


def _unzip(stream: IO[bytes], limit: int, job: Job) -> IO[bytes] | None:
    """Return the member that holds the draws, or None if the archive is a workbook."""
    try:
        with zipfile.ZipFile(stream) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise _too_large()
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                return None
            if {"mimetype", "[Content_Types].xml"} & set(names) or any(n.endswith("data.pkl") for n in names):
                raise Refusal("this kind of document is not read", "Save the draws as CSV, .npy or .xlsx.")
            members = {
                name.removesuffix(".npy"): name
                for name in names
                if not name.endswith("/") and not name.startswith("__MACOSX/")
            }
            sizes = {key: _size(archive, name) for key, name in members.items()}
            with archive.open(members[job.choose(sizes, "member", job.options.sheet)]) as packed:
                return _unpack(packed, limit, job)
    except Refusal:
        raise
    except (*_DAMAGE, ValueError, RuntimeError, OverflowError) as error:
        raise Refusal(f"the zip archive is damaged, cut short or locked ({quoted(str(error))})") from None


def _size(archive: zipfile.ZipFile, name: str) -> int:
    if not name.endswith(".npy"):
        return archive.getinfo(name).file_size
    with archive.open(name) as member:
        return math.prod(read_npy_header(member)[0])

"""The formats of files. Each reads its kind into a `Table`; a new one is a file and a line in a list here."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any, NamedTuple

from ..messages import Refusal, quoted
from ..options import TEXT_OPTIONS, forbid
from ..table import Job, Table
from ..text.comments import RowShapes
from ..text.lines import Text
from .arrow import read_feather, read_parquet
from .brackets import is_bracketed, read_bracketed
from .delimited import read_delimited_text
from .displays import is_display, read_display
from .json_text import is_json, read_json
from .labelled import is_labelled, read_labelled
from .matlab import is_octave_text, read_mat, read_octave_text
from .npy import read_npy, read_npz
from .packed import unpacked
from .r_data import read_r_data
from .r_dput import is_dput, read_dput
from .workbook import is_workbook, read_workbook
from .xml_text import is_xml, read_xml
from .yaml_text import is_yaml, read_yaml


class _Format(NamedTuple):
    name: str
    recognises: Callable[[Any], object]
    read: Callable[[Any, Job], Table]
    unused: tuple[str, ...] = TEXT_OPTIONS  # the options that it has no use for
    needs: str = ""  # an extra, and its package


def _starts(*magic: bytes) -> Callable[[IO[bytes]], bool]:
    return lambda stream: stream.read(16).startswith(magic)


_R_MAGIC = (b"X\n\0\0", b"A\n2\n1", b"A\n2\n2", b"A\n3\n1", b"A\n3\n2", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_BINARY = [
    _Format("a NumPy file", _starts(b"\x93NUMPY"), read_npy, (*TEXT_OPTIONS, "sheet")),
    _Format("an Excel workbook", is_workbook, read_workbook, ("delimiter", "encoding"), "excel openpyxl"),
    _Format("NumPy arrays", _starts(b"PK\x03\x04"), read_npz),
    _Format("Parquet", _starts(b"PAR1"), read_parquet, needs="parquet pyarrow"),
    _Format("Feather", _starts(b"ARROW1"), read_feather, needs="parquet pyarrow"),
    _Format("a MATLAB file", _starts(b"MATLAB 5.0 MAT"), read_mat),
    _Format("an R data file", _starts(*_R_MAGIC), read_r_data, needs="r rdata"),
]
_UNREAD: dict[bytes | tuple[bytes, ...], str] = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which could run code when loaded",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 7.3 MAT": "a version 7.3 .mat file, where save -v7 writes one that is read",
    b"Octave-1-": "in Octave's own binary format, where save -v7 writes one that is read",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF": "a PDF",
}
# Text formats are recognised by their first lines, in this order. In the last few, a line may start with any label.
_DOCUMENTS = [
    _Format("XML", is_xml, read_xml, ("delimiter",)),
    _Format("Octave's text", is_octave_text, read_octave_text, ("delimiter", "decimal", "header")),
    _Format("R's dput", is_dput, read_dput, ("delimiter", "decimal", "header")),
    _Format("JSON", is_json, read_json, ("delimiter",)),
    _Format("YAML", is_yaml, read_yaml, ("delimiter",)),
]
_ROWS = [
    _Format("labelled numbers", is_labelled, read_labelled, ("delimiter", "sheet")),
    _Format("a printed matrix", is_display, read_display, ("sheet",)),
    _Format("lists in brackets", is_bracketed, read_bracketed, ("sheet",)),
    _Format("delimited text", bool, read_delimited_text, ("sheet",)),
]
_SAVE_INSTEAD = (
    "Save the draws as CSV, JSON, .npy or .xlsx, with a vector a row, or a task a row under the header set,wcet,period."
)
# A line of a settings file, such as libconfig's or TOML's.
_ASSIGNMENT = re.compile(r"\s*+(?:\{?\s*+[\w.-]++\s*+(?:= |=[^=]*+$(?<=;)|[=:]\s*+[{(]\s*+$)|[{}()][,;]?\s*+$)")
_NUMBERLIKE = re.compile(r"[-+]?[\d.,]+ ?[a-zµμ]{1,6}|c?[\[({][-+\d. ].*")


def read_table(stream: IO[bytes], job: Job) -> Table:
    """Read a seekable stream in whatever format it has. Its name plays no part."""
    stream = unpacked(stream, job)
    start = stream.read(16)
    for magic, kind in _UNREAD.items():
        if start.startswith(magic):
            raise Refusal(f"it is {kind}", _SAVE_INSTEAD)
    binary = next((each for each in _BINARY if stream.seek(0) == 0 and each.recognises(stream)), None)
    stream.seek(0)
    table = _read_binary(binary, stream, job) if binary else _read_text(Text(stream, job), job)
    for column, example in table.text_columns.items():
        if _NUMBERLIKE.fullmatch(example):
            name = quoted(table.field_name(column))
            table.doubt = f"The column {name} was left out, as it holds text such as {quoted(example)}. Save numbers."
    return table


def _read_binary(binary: _Format, stream: IO[bytes], job: Job) -> Table:
    forbid(job.options, binary.name, *binary.unused)
    job.notes.insert(0, binary.name)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and classes, which have no bearing on the values
            return binary.read(stream, job)
    except ImportError:
        extra, _, package = binary.needs.partition(" ")
        raise Refusal(f"reading {binary.name} needs the {extra} extra", f"Run: pip install {package}") from None
    except (Refusal, MemoryError, RecursionError):
        raise
    except Exception as error:  # Damage surfaces as whatever the format's library raises.
        raise Refusal(
            f"it begins as {binary.name}, but cannot be read ({quoted(str(error))})", "Save it again."
        ) from None


def _read_text(text: Text, job: Job) -> Table:
    kind = next(each for each in _DOCUMENTS + _ROWS if each.recognises(text))
    if kind in _ROWS:
        text.keep_rows(RowShapes(text.head, text.source.top_comments, job))
    forbid(job.options, kind.name, *kind.unused)
    job.notes.insert(0, kind.name)
    is_a_setting = 2 * sum(bool(_ASSIGNMENT.match(line[:200])) for _, line in text.head) > len(text.head) > 3
    try:
        table = kind.read(text, job)
    except Refusal as refusal:
        if not is_a_setting:
            raise
        raise Refusal(f"it is in no format that is read; as {kind.name}, {refusal.cause}", _SAVE_INSTEAD) from None
    job.notes += text.source.notes()
    return replace(table, doubt=f"It may be in a format that is not read. {_SAVE_INSTEAD}") if is_a_setting else table

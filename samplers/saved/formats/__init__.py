"""The formats of files. Each reads its kind into a `Table`; a new one is a file and a line in a list here."""

from collections.abc import Callable
from typing import IO

from ..messages import Refusal
from ..table import Job, Table
from ..text.lines import Text
from .arrow import read_feather, read_parquet
from .brackets import is_bracketed, read_bracketed
from .delimited import read_delimited_text
from .displays import is_display, read_display
from .json_text import is_json, read_json
from .labelled import is_labelled, read_labelled
from .matlab import is_octave_text, read_mat, read_octave_text
from .npy import read_npy
from .packed import unpacked
from .r_data import read_rdata, read_rds
from .r_dput import is_dput, read_dput
from .xml_text import is_xml, read_xml
from .yaml_text import is_yaml, read_yaml
from .zipped import read_zipped

# By their first bytes.
_BINARY: dict[bytes | tuple[bytes, ...], Callable[[IO[bytes], Job], Table]] = {
    b"\x93NUMPY": read_npy,
    b"PK\x03\x04": read_zipped,
    b"PAR1": read_parquet,
    b"ARROW1": read_feather,
    b"MATLAB 5.0 MAT": read_mat,
    (b"X\n\0\0", b"A\n2\n1", b"A\n2\n2", b"A\n3\n1", b"A\n3\n2"): read_rds,
    (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"): read_rdata,
}
_UNREAD: dict[bytes | tuple[bytes, ...], str] = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which could run code when loaded",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 7.3 MAT": "a version 7.3 .mat file, where save -v7 writes one that is read",
    b"Octave-1-": "in Octave's own binary format, where save -v7 writes one that is read",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF": "a PDF",
}
# By their first lines, in this order. Any other text is delimited.
_TEXT: list[tuple[Callable[[Text], bool], Callable[[Text, Job], Table]]] = [
    (is_xml, read_xml),
    (is_octave_text, read_octave_text),
    (is_dput, read_dput),
    (is_json, read_json),
    (is_yaml, read_yaml),
    (is_labelled, read_labelled),
    (is_display, read_display),
    (is_bracketed, read_bracketed),
]


def read_table(stream: IO[bytes], job: Job) -> Table:
    """Read a seekable stream in whatever format it has. Its name plays no part."""
    stream = unpacked(stream, job)
    start = stream.read(16)
    stream.seek(0)
    for magic, read_binary in _BINARY.items():
        if start.startswith(magic):
            return read_binary(stream, job)
    for magic, kind in _UNREAD.items():
        if start.startswith(magic):
            raise Refusal(f"it is {kind}", "Save the draws as CSV, JSON, .npy or .xlsx.")
    text = Text(stream, job)
    read_text = next((read for recognises, read in _TEXT if recognises(text)), read_delimited_text)
    return read_text(text, job)

"""Draws as a .csv or .npy file, written a block at a time."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from ..regions import InputError
from ..regions.arrays import Array
from ..regions.files import prepare_folder, replacing
from .tables import csv_text


def write_draws(blocks: Iterable[Array], count: int, names: Sequence[str], path: Path) -> None:
    """Write `count` rows with all their digits. The path ``-`` is CSV on standard output."""
    piped, kind = str(path) == "-", path.suffix.lower()
    if not piped:
        if kind not in (".csv", ".npy"):
            raise InputError(f"{path}: draws are written as .csv or .npy. Give a file name with one of those endings.")
        prepare_folder(path.parent)
    with nullcontext(sys.stdout.buffer) if piped else replacing(path) as stream:
        if kind == ".npy":
            header = {"descr": "<f8", "fortran_order": False, "shape": (count, len(names))}
            np.lib.format.write_array_header_1_0(stream, header)
        else:
            stream.write(csv_text([], names).rstrip("\r\n").encode("utf-8", "backslashreplace") + b"\n")
        for rows in blocks:
            if kind == ".npy":
                stream.write(rows.astype("<f8").tobytes())
            else:
                stream.write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode())

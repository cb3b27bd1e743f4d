"""Draws as a .csv or .npy file, written a block at a time."""

import io
import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from ..regions import InputError
from ..regions.arrays import Array
from ..regions.files import prepare_folder, replacing
from ..samplers.vectors import Vectors
from .tables import csv_text

_SET = "set"


def write_draws(blocks: Iterable[Vectors], count: int, names: Sequence[str], path: Path) -> str:
    """Write `count` draws with all their digits. The path ``-`` is CSV on standard output.

    Draws that have bounds or lengths of their own are written as records, one for each coordinate. The flags with
    which ``check`` reads those are returned.
    """
    piped, kind = str(path) == "-", path.suffix.lower()
    if not piped:
        if kind not in (".csv", ".npy"):
            raise InputError(f"{path}: draws are written as .csv or .npy. Give a file name with one of those endings.")
        prepare_folder(path.parent)
    rest = iter(blocks)
    first = next(rest)
    blocks = itertools.chain([first], rest)
    bounds = [side for side in ("lower", "upper") if getattr(first, side) is not None]
    as_records = bool(bounds) or first.lengths is not None
    if as_records and kind == ".npy":
        raise InputError(f"{path}: these draws have bounds or lengths of their own. Write them to a .csv file.")
    if as_records:
        pieces = _as_records(blocks, bounds)
    else:
        pieces = _as_npy(blocks, count, len(names)) if kind == ".npy" else _as_rows(blocks, names)
    with nullcontext(sys.stdout.buffer) if piped else replacing(path) as stream:
        stream.writelines(pieces)
        stream.flush()
    flags = [f"--group {_SET} --value value", *(f"--{side}-value {side}" for side in bounds)]
    return " ".join(flags) if as_records else ""


def _as_npy(blocks: Iterable[Vectors], count: int, n: int) -> Iterator[bytes]:
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (count, n)})
    yield header.getvalue()
    for block in blocks:
        yield block.rows.astype("<f8").tobytes()


def _as_rows(blocks: Iterable[Vectors], names: Sequence[str]) -> Iterator[bytes]:
    yield csv_text([], names).rstrip("\r\n").encode("utf-8", "backslashreplace") + b"\n"
    for block in blocks:
        yield "".join(",".join(map(repr, row)) + "\n" for row in block.rows.tolist()).encode()


def _as_records(blocks: Iterable[Vectors], bounds: list[str]) -> Iterator[bytes]:
    yield ",".join([_SET, "value", *bounds]).encode() + b"\n"
    numbers = itertools.count(1)
    for block in blocks:
        records: Array = np.stack([block.rows, *(getattr(block, side) for side in bounds)], axis=2)
        lengths = itertools.repeat(None) if block.lengths is None else map(int, block.lengths)
        lines = []
        for draw, length, number in zip(records.tolist(), lengths, numbers, strict=False):
            lines += [f"{number},{','.join(map(repr, record))}\n" for record in draw[:length]]
        yield "".join(lines).encode()

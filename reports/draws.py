"""Draws as a .csv or .npy file, written a block at a time."""

import itertools
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from ..regions import InputError
from ..regions.arrays import Array
from ..regions.files import replacing
from ..samplers.vectors import Vectors
from .ownership import claim_folder
from .tables import csv_text

_SET = "set"
# NumPy pads its header to 128 bytes. The format allows more, and that tells our files from a user's own arrays.
_NPY_HEADER_BYTES = 192
_NPY_OPENING = r".NUMPY.{4}\{'descr': '<f8', 'fortran_order': False, 'shape': \(\d+, \d+\), \} {65,}\n"
_FULL_FLOAT = r"(-?(\d+\.\d+|\d(\.\d+)?e[+-]\d+|inf)|nan)"


def write_draws(blocks: Iterable[Vectors], count: int, names: Sequence[str], path: Path) -> str:
    """Write `count` draws with all their digits. The path ``-`` is CSV on standard output.

    Draws that have bounds or lengths of their own are written as records, one for each coordinate. The flags with
    which ``check`` reads those are returned.
    """
    piped, kind = str(path) == "-", path.suffix.lower()
    if not piped:
        if kind not in (".csv", ".npy"):
            raise InputError(f"{path}: draws are written as .csv or .npy. Give a file name with one of those endings.")
        claim_folder(path.parent, {path.name: _NPY_OPENING if kind == ".npy" else _csv_opening(names)})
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


def _csv_opening(names: Sequence[str]) -> str:
    """Our header, with these names or the default ones, and then a row of floats as Python writes them."""
    rows = rf"(x1(,x\d+)+\n|{re.escape(_header(names))}){_FULL_FLOAT}"
    records = rf"{_SET},value(,lower)?(,upper)?\n1"
    return rf"({rows}|{records})(,{_FULL_FLOAT})+\n"


def _header(names: Sequence[str]) -> str:
    return csv_text([], names).rstrip("\r\n") + "\n"


def _as_npy(blocks: Iterable[Vectors], count: int, n: int) -> Iterator[bytes]:
    magic = np.lib.format.magic(1, 0)
    length = _NPY_HEADER_BYTES - len(magic) - 2
    fields = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({count}, {n}), }}"
    yield magic + length.to_bytes(2, "little") + f"{fields:{length - 1}}\n".encode()
    for block in blocks:
        yield block.rows.astype("<f8").tobytes()


def _as_rows(blocks: Iterable[Vectors], names: Sequence[str]) -> Iterator[bytes]:
    yield _header(names).encode("utf-8", "backslashreplace")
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

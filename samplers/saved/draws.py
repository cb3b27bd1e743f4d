"""Draws that have been read and checked, handed out a block at a time."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ...regions.errors import InputError
from ..vectors import Vectors
from .layout import Layout
from .messages import Refusal

_BLOCK_CELLS = 1 << 18


class SavedDraws:
    """Finite vectors from a file or an array. Close it, or use `with`, to release its files."""

    name: str
    count: int
    description: str
    """One sentence on how the draws were read."""
    digest: str
    """A hash of the numbers alone, the same whatever form they were saved in."""

    def __init__(self, name: str, layout: Layout, description: str, files: ExitStack) -> None:
        self.name = name
        self.count = layout.grid.height
        self.description = description
        self.digest = _checked_digest(layout)
        self._read: Callable[[int, int], Array] = layout.rows
        self._files = files.pop_all()

    def rows(self, start: int, stop: int) -> Array:
        """Return a new float64 array of the draws from `start` up to `stop`, or up to the last."""
        if not 0 <= start <= stop:
            raise IndexError(f"no draws run from {start} to {stop}")
        try:
            return self._read(min(start, self.count), stop)
        except (Refusal, OSError) as error:
            raise InputError(f"{self.name}: {error}") from None

    def vectors(self, start: int, stop: int) -> Vectors:
        """Return the same draws as `rows`, with what the file says about each."""
        return Vectors(self.rows(start, stop))

    def close(self) -> None:
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _checked_digest(layout: Layout) -> str:
    digest = hashlib.sha256(b"%d:" % len(layout.picks))
    step = max(1, _BLOCK_CELLS // layout.grid.width)
    for start in range(0, layout.grid.height, step):
        rows = layout.rows(start, start + step)
        if not np.isfinite(rows).all():
            row, column = np.argwhere(~np.isfinite(rows))[0]
            raise Refusal(
                f"coordinate {column + 1} of draw {start + row + 1} is {rows[row, column]}",
                "Every value must be a finite number.",
            )
        digest.update(rows.astype("<f8", copy=False).data)
    return digest.hexdigest()

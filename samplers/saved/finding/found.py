"""What the finding stage hands on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....regions.arrays import Array
from ...vectors import Vectors

_BLOCK_CELLS = 1 << 17


@dataclass(frozen=True)
class Found:
    count: int
    n: int
    """The length of the longest vector."""
    shortest: int
    vectors: Callable[[int, int], Vectors]
    """Return the vectors from a start up to a stop. Their arrays may be views of the user's own."""
    names: Sequence[str] = ()
    """The coordinates' names, where the input has its own."""
    are_sets: bool = False
    """Whether each coordinate was a record of its own."""

    def blocks(self) -> Iterator[tuple[int, Vectors]]:
        """Yield all the vectors, in blocks, each with the number of its first."""
        step = max(1, _BLOCK_CELLS // self.n)
        return ((start, self.vectors(start, min(start + step, self.count))) for start in range(0, self.count, step))


def sums_and_rounding(block: Vectors) -> tuple[Array, Array | float]:
    """Return each vector's sum, and how far the rounding of its tasks may have moved that."""
    with np.errstate(all="ignore"):
        return np.nansum(block.rows, axis=1), 0.0 if block.ticks is None else np.nansum(block.ticks, axis=1)

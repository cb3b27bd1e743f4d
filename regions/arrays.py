"""Array types, and working through a large array in parts.

Public functions take and return *rows*: shape ``(draws, n)``. Inner loops use *columns*: shape
``(n, draws)``, so that each coordinate is contiguous.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

VALUES_AT_ONCE = 1 << 20  # A temporary array of this many doubles takes 8 MB.


def slices(count: int, values_each: int) -> list[slice]:
    """Split `count` items into runs whose values fit in a small temporary array. There is at least one run."""
    length = max(VALUES_AT_ONCE // max(values_each, 1), 1)
    return [slice(start, start + length) for start in range(0, max(count, 1), length)]

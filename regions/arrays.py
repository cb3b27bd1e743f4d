"""Array types.

Public functions take and return *rows*: shape ``(draws, n)``. Inner loops use *columns*: shape
``(n, draws)``, so that each coordinate is contiguous.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

"""What a source of draws is."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...samplers.vectors import Vectors

NO_VECTORS = Vectors(np.empty((0, 0)))


@dataclass
class Fetched:
    vectors: Vectors
    cost: Counter[str] = field(default_factory=Counter)  # This has the seconds, and whatever the sampler counts.
    notes: list[str] = field(default_factory=list)
    reproducible: bool = True
    breaks_untold: bool = False  # If so, the draws break a limit that the sampler could not be told.

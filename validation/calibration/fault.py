"""What a deliberately faulty sampler is. At strength 0 it is right; its fault grows up to strength 1."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..laws.claim import Claim

Rng: TypeAlias = np.random.Generator
Maker: TypeAlias = Callable[[Region, int, Rng, float], Array | Vectors]


@dataclass(frozen=True)
class Fault:
    description: str  # s is the strength
    keys: dict[str, Any]
    strength: float
    make: Maker
    claim: Claim = field(default_factory=Claim)
    depends_on_size: bool = False  # a longer run is not a shorter one with more draws after it
    is_dependence: bool = False  # the verdict `dependent` is right for it

"""What a deliberately faulty sampler is. At strength 0 it is right; its fault grows up to strength 1."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from ....samplers.vectors import Vectors
from ...causes import CAUSES
from ...causes.base import uniform

Rng: TypeAlias = np.random.Generator
Maker: TypeAlias = Callable[[Region, int, Rng, float], Array | Vectors]

PAPER, OVERLAP = {"upper": [0.1, 0.5, 0.8, 1]}, {"upper": [0.25, 0.25, 1, 1]}


@dataclass(frozen=True)
class Fault:
    description: str  # s is the strength
    keys: dict[str, Any]
    strength: float
    make: Maker
    _: KW_ONLY
    cause: str | None = None  # the name that is right for it at that strength, if there is one
    options: dict[str, Any] = field(default_factory=dict)  # that it is judged with
    depends_on_size: bool = False  # a longer run is not a shorter one with more draws after it
    is_dependence: bool = False  # the verdict `dependent` is right for it

    @property
    def region(self) -> Region:
        return Region(**self.keys)


def sometimes(wrong: Callable[[Region, int, Rng], Array], decimals: int | None = None) -> Maker:
    """Take each draw from `wrong` with a probability of the strength."""

    def make(region: Region, count: int, rng: Rng, strength: float) -> Array:
        x, chosen = uniform(region, count, rng), rng.random(count) < strength
        if chosen.any():
            x[chosen] = wrong(region, int(chosen.sum()), rng)
        return x if decimals is None else x.round(decimals)

    return make


def kept(chance: Callable[[Array, float], Array]) -> Maker:
    """Keep each right draw with a chance that depends on where it is."""

    def make(region: Region, count: int, rng: Rng, strength: float) -> Array:
        x = np.empty((0, region.n))
        while len(x) < count:
            more = uniform(region, count + 16, rng)
            x = np.vstack([x, more[rng.random(len(more)) < chance(more, strength)]])
        return x[:count]

    return make


def mistake(cause: str, parameter: Any = None) -> Callable[[Region, int, Rng], Array]:
    """Return the sampler of one of the known causes."""

    def wrong(region: Region, count: int, rng: Rng) -> Array:
        rows = CAUSES[cause].draw(region, count, rng, parameter)
        assert rows is not None
        return rows

    return wrong


def over_their_sum(weights: Array) -> Array:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def normalised(numbers: str, make: Callable[[Rng, tuple[int, int]], Array], n: int = 5) -> Fault:
    wrong = sometimes(lambda region, count, rng: over_their_sum(make(rng, (count, region.n))))
    return Fault(f"a share s is {numbers} over their sum", {"n": n}, 1, wrong)

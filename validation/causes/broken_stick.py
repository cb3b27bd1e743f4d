"""Each coordinate takes a uniform part of what is left, so the first takes half on average."""

from typing import Literal

import numpy as np

from ...regions.arrays import Array
from .base import SimplexMistake
from .sample import Sample

Order = Literal["forwards", "backwards", "shuffled"]


class BrokenStick(SimplexMistake):
    name = "broken-stick"
    description = "The draws are like a stick from which each coordinate takes a uniform part of what is left."
    advice = "Cut the whole stick at n - 1 uniform points and take the gaps. Shuffling the parts does not mend it."

    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: Order | None) -> Array:
        left = np.cumprod(rng.random((count, n - 1)), axis=1)
        shares = -np.diff(left, axis=1, prepend=1, append=0)
        if parameter == "shuffled":
            return rng.permuted(shares, axis=1)
        return shares[:, ::-1] if parameter == "backwards" else shares

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[Order]:
        return ["forwards", "backwards", "shuffled"]

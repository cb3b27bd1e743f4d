"""UUniFast with a wrong exponent, as when its loop is ported from counting at 1 to counting at 0."""

from typing import Literal

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import SimplexMistake
from .sample import Sample

Slip = Literal["off by one", "constant"]


class UUniFastExponent(SimplexMistake):
    name = "uunifast-exponent"
    advice = "Use the exponent 1/k, where k coordinates come after this one: 1/(n - 1) first, and 1 last."

    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: Slip | None) -> Array:
        roots = n if parameter == "constant" else np.arange(n, 1, -1)
        left = np.cumprod(rng.random((count, n - 1)) ** (1 / roots), axis=1)
        return -np.diff(left, axis=1, prepend=1, append=0)

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[Slip]:
        return ["off by one", "constant"]

    def explain(self, region: Region, parameter: Slip) -> LikelyCause:
        slip = "the same exponent, 1/n, at every step"
        if parameter != "constant":
            slip = "its exponent off by one, which gives the last coordinate a double share"
        return LikelyCause(name=self.name, description=f"The draws are like UUniFast with {slip}.", advice=self.advice)

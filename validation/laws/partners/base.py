"""What a source of partners is, and how a comparison with them is put in words."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....regions.arrays import Array
from ....samplers.vectors import Vectors
from ...results import TruthSource, Verdict
from ...rounding.base import Rounding
from ..pairs import Pairs


@dataclass(frozen=True)
class Terms:
    """The words and the verdict that go with one kind of partners."""

    source: TruthSource = "reference"
    title: str = "the uniform law"
    rejection: Verdict = "non-uniform"  # Draws that differ from their partners get this verdict.
    contrast: str = "; it should be in {about}{share}."  # This finishes a sentence after "in 3% of draws".
    why_unpaired: str = "the rest could not be placed in the region precisely enough to be walked"
    caveats: tuple[str, ...] = ()


WALKED = Terms(
    source="walk",
    contrast=", but in {share} after a walk that keeps uniform draws uniform.",
    caveats=("With no independent reference to draw, each draw was compared with the end of a random walk from it.",),
)


class Partners(Protocol):
    """A source of right points to compare the draws with. Points are columns, in the user's coordinates."""

    terms: Terms
    independent: bool  # If so, all draws and partners are independent, and not only exchangeable in pairs.
    cost: float  # One partner takes as long as generating this many random numbers.

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        """Return feasible draws with about `wanted` partners, such that rounding does not tell the two apart."""

    def draw(self, count: int, rng: np.random.Generator) -> Array | None:
        """Return further independent right draws, if they can be made."""

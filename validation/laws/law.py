"""A law: all that the checks may know about right draws. None of it depends on the sampler under test."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..results import TruthSource
from ..rounding.base import Rounding
from .marginals.base import Marginals
from .partners.base import Partners
from .support import Support
from .transforms.base import Transform

Design = TypeVar("Design")

_CHECKS_COST = 80  # Summarising one value takes about as long as generating this many random numbers.
_VIEWS_COST = 4  # A value costs this many times more if each draw's own region must be set up and drawn from.


class Comparison(Enum):
    """What the draws' marginals are set against."""

    EXACT = auto()  # The marginal probabilities are known.
    INDEPENDENT = auto()  # An independent second sample stands for the law.
    EXCHANGEABLE = auto()  # Each draw has a partner, which may depend on it.


@dataclass(frozen=True, eq=False, kw_only=True)
class Law:
    """A null hypothesis, composed of four parts.

    The `transform` turns the user's vectors into working columns, which fill the `support`. Only the rows that are not
    constant are tested, and checks number them from 0. The `pilot` is a sample of working columns that never depends
    on which of two partners is the draw; it fixes every bin and feature.
    """

    transform: Transform
    marginals: Marginals
    partners: Partners
    rounding: Rounding | None = None

    region: Region
    support: Support
    pilot: Array
    description: str
    # A law is too large to send to workers. They are sent this function instead, and each builds the law once.
    recipe: Callable[[], Law]
    # Where several laws were candidates, the result gets the first note if this law fits, and the second if none does.
    if_it_fits: str = ""
    if_none_fits: str = ""
    _designs: dict[object, Any] = field(default_factory=dict)  # Laws that differ only in rounding share this cache.

    def __reduce__(self) -> tuple[Callable[..., Law], tuple[Any, ...]]:
        return _rebuilt, (self.recipe, self.rounding, self.if_it_fits, self.if_none_fits)

    @property
    def comparison(self) -> Comparison:
        if self.marginals.exact:
            return Comparison.EXACT
        return Comparison.INDEPENDENT if self.partners.independent else Comparison.EXCHANGEABLE

    @property
    def source(self) -> TruthSource:
        return "exact" if self.marginals.exact else self.partners.terms.source

    @property
    def cost(self) -> float:
        """The work of judging one draw, in random numbers that could be generated in the same time."""
        if self.transform.layout.is_relative:
            return _VIEWS_COST * _CHECKS_COST * len(self.rows)
        return _CHECKS_COST * self.region.n + (0 if self.marginals.exact else self.partners.cost)

    @property
    def rows(self) -> Array:
        """The indices of the working rows that are not constant. A region that is a single point has none."""
        return self.marginals.rows

    @cached_property
    def names(self) -> list[str]:
        return [self.transform.layout.names[row] for row in self.rows]

    @cached_property
    def coordinates(self) -> Array:
        """The tested rows that are the user's coordinates, and not something derived from them."""
        return np.flatnonzero(self.rows < self.transform.layout.coordinates)

    @property
    def spacing(self) -> Array | None:
        spacing = self.transform.layout.spacing
        return None if spacing is None else spacing[self.rows]

    @property
    def spreads(self) -> Array:
        return self.design(_spreads)

    @property
    def trends(self) -> tuple[Array, ...]:
        """Scores of the tested rows, such as their positions, with which a bias is likely to rise or fall."""
        return self.transform.layout.trends or (np.log(self.spreads), np.arange(len(self.rows)) / len(self.rows))

    def standardised(self, columns: Array) -> Array:
        return np.asarray((columns[self.rows] - self.marginals.means[:, None]) / self.spreads[:, None])

    def draw(self, count: int, rng: np.random.Generator) -> Array | None:
        """Return the working columns of independent right draws, if they can be made."""
        points = self.partners.draw(count, rng)
        return None if points is None else self.transform.columns(points, rng)

    def design(self, build: Callable[[Law], Design]) -> Design:
        """Return what `build` makes of this law, whatever its rounding, building it once."""
        if build not in self._designs:
            self._designs[build] = build(self)
        design: Design = self._designs[build]
        return design


def _spreads(law: Law) -> Array:
    return np.asarray(law.pilot[law.rows].std(axis=1))


def _rebuilt(recipe: Callable[[], Law], rounding: Rounding | None, if_it_fits: str, if_none_fits: str) -> Law:
    return replace(recipe(), rounding=rounding, if_it_fits=if_it_fits, if_none_fits=if_none_fits)

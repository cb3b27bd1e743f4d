"""The continuous geometry of a region, worked out once."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from .arrays import Array
from .constraints.compiled import LinearRows, Nonlinear
from .geometry.box import SumBox
from .geometry.marginals import Marginals, exact_marginals
from .geometry.polytope import reduce_polytope
from .uniform.reference import Reference
from .uniform.search import find_points

_REMEMBERED = 8  # solids whose costly parts a process keeps


class Solid:
    """Vectors with a fixed sum, within bounds and constraints.

    Solids with the same `identity` are equal and share their costly parts, so a worker that is sent a region
    with each task works them out once.
    """

    def __init__(
        self,
        identity: str,
        lower: Array,
        upper: Array,
        total: float,
        linear: LinearRows,
        nonlinear: Sequence[Nonlinear],
    ) -> None:
        self.identity, self.n, self.total = identity, len(lower), total
        self.linear, self.nonlinear = linear, nonlinear
        self.polytope = reduce_polytope(lower, upper, total, linear)
        self.known_points = find_points(self.polytope, nonlinear)

    @property
    def box(self) -> SumBox:
        return self.polytope.box

    @property
    def dimension(self) -> int:
        return self.polytope.dimension

    @property
    def is_box(self) -> bool:
        """Whether it comes down to bounds alone."""
        return self.polytope.is_box and not self.nonlinear

    @cached_property
    def scale(self) -> float:
        """The size of the numbers that are added up, which sets the size of rounding errors."""
        corner = self.box.lower if self.box.sign > 0 else self.box.upper
        return float(np.abs(corner).sum() + self.box.span) or 1.0

    @property
    def marginals(self) -> Marginals | None:
        """The exact marginal distributions, if it has them."""
        return _marginals(self)

    @property
    def reference(self) -> Reference:
        """The quickest way to exact uniform draws."""
        return _reference(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solid) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)


@lru_cache(maxsize=_REMEMBERED)
def _marginals(solid: Solid) -> Marginals | None:
    return exact_marginals(solid.box) if solid.is_box else None


@lru_cache(maxsize=_REMEMBERED)
def _reference(solid: Solid) -> Reference:
    return Reference(solid.polytope, solid.nonlinear)

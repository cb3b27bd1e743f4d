"""The continuous geometry of a region, worked out once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .arrays import Array
from .constraints.compiled import LinearRows, Nonlinear, implied_rows, stack_rows
from .errors import InputError
from .geometry.box import SumBox, as_written
from .geometry.dense import reduce_if_roomy
from .geometry.enclosure import UnboundedError, enclose, largest_total
from .geometry.loose import without_loose_limits
from .geometry.marginals import Marginals, exact_marginals
from .geometry.polytope import bounds_in_rows, reduce_polytope
from .progress import stage
from .uniform.reference import Reference
from .uniform.search import find_points

_REMEMBERED = 8  # A process keeps the costly parts of this many solids.
# Where only a loose box around the region is known, the region is taken to reach at most this many times as far as
# a typical draw. Otherwise a bound that is never reached would loosen every tolerance.
_LARGEST_EXTENT = 4
_LEAST_RESOLVED = 1e-7  # A walk halves a chord up to 24 times, so it cannot move in a smaller share of the box.
_SOLVER_MARGIN = 0.01  # The largest sum is raised by this share, to keep the slack clear of a linear program's error.


class Solid:
    """Vectors with a fixed sum, within bounds and constraints.

    If the user's sum may vary, a last coordinate, the *slack*, takes up what is left of `total`. That map is linear
    and one to one, so it keeps the uniform law.

    Solids with the same `identity` are equal and share their costly parts, so a worker that is sent a region
    with each task works them out once.
    """

    def __init__(
        self,
        identity: str,
        lower: Array,
        upper: Array,
        total_range: tuple[float, float],
        linear: LinearRows,
        nonlinear: Sequence[Nonlinear],
        names: Sequence[str],
    ) -> None:
        self.has_slack = total_range[0] < total_range[1]
        least, total = _sums_allowed(total_range, linear) if self.has_slack else total_range
        cuts = linear
        if len(linear) or nonlinear:
            (least, total), cuts, lower, upper = _within_reach((least, total), linear, nonlinear, lower, upper)
        free_sum = bool(np.isinf([least, total]).all())
        if np.isinf(lower).any() or (np.isinf(total) and np.isinf(upper).any()):
            lower, upper, reach = _enclosed(lower, upper, (least, total), cuts, nonlinear, names)
            total = min(total, max(reach + _SOLVER_MARGIN * abs(reach), least))
        if self.has_slack:
            total = _largest_total(lower, upper, (least, total), cuts)
            room = float(as_written(total) - as_written(least)) if np.isfinite(least) else np.inf
            lower, upper = np.append(lower, 0.0), np.append(upper, room)
            linear = replace(linear, matrix=np.column_stack([linear.matrix, np.zeros(len(linear))]))
            nonlinear = tuple(map(_BlindToSlack, nonlinear))
        self.identity, self.n, self.total = identity, len(lower), total
        self.linear, self.nonlinear = linear, nonlinear
        parts = lower, upper, total, replace(cuts, matrix=linear.matrix)
        self.polytope = reduce_if_roomy(*parts) or reduce_polytope(*parts, free_sum=free_sum)

    @cached_property
    def known_points(self) -> Array:
        """Some points, as columns. It is an `InputError` if the nonlinear constraints leave no volume."""
        with stage("Looking for a point of the region"):
            points = find_points(self.polytope, self.nonlinear)
        size, widths = np.abs(self.project(points)).sum(axis=0).max(), self.project(self.box.upper - self.box.lower)
        if self.nonlinear and size < _LEAST_RESOLVED * widths.max():
            raise InputError(
                f"the nonlinear constraints keep the vectors to a size of about {size:.2g}, but their bounds span "
                f"{widths.max():.2g}, and nothing shows where the region ends. Give bounds that are near to it."
            )
        return points

    def embed(self, columns: Array) -> Array:
        """Return the solid's points for the user's."""
        return np.vstack([columns, self.total - columns.sum(axis=0)]) if self.has_slack else columns

    def project(self, columns: Array) -> Array:
        """Return the user's points for the solid's."""
        return columns[:-1] if self.has_slack else columns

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
        return float(np.abs(self.project(corner)).sum() + self.box.span) or 1.0

    def scale_for(self, size: float) -> float:
        """Return the `scale` for draws whose absolute values typically sum to `size`."""
        if self.nonlinear or not self.polytope.has_tight_box:
            return float(np.clip(self.scale, size, _LARGEST_EXTENT * size))
        return max(self.scale, size)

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


@dataclass(frozen=True)
class _BlindToSlack:
    constraint: Nonlinear

    @property
    def label(self) -> str:
        return self.constraint.label

    def excess(self, columns: Array) -> Array:
        return self.constraint.excess(columns[:-1])

    def holds(self, columns: Array) -> Array:
        return self.constraint.holds(columns[:-1])


def _sums_allowed(total_range: tuple[float, float], linear: LinearRows) -> tuple[float, float]:
    """Narrow the range of the total by the rows that are a multiple of the sum."""
    least, most = total_range
    for k in np.flatnonzero((np.ptp(linear.matrix, axis=1) == 0) & linear.matrix.any(axis=1)):
        ends = np.array([linear.low[k], linear.high[k]]) / linear.matrix[k, 0]
        least, most = np.clip(sorted(ends), least, most).tolist()
    return least, most


def _within_reach(
    total_range: tuple[float, float], linear: LinearRows, nonlinear: Sequence[Nonlinear], lower: Array, upper: Array
) -> tuple[tuple[float, float], LinearRows, Array, Array]:
    """Return the range of the total, the rows and the bounds, without the far limits that the region never reaches."""
    rows = stack_rows(linear, implied_rows(nonlinear, lower, upper), _sum_row(len(lower), total_range))
    rows, lower, upper = without_loose_limits(rows, lower, upper)
    cuts = replace(linear, low=rows.low[: len(linear)], high=rows.high[: len(linear)])
    return (float(rows.low[-1]), float(rows.high[-1])), cuts, lower, upper


def _sum_row(n: int, total_range: tuple[float, float]) -> LinearRows:
    return LinearRows(np.ones((1, n)), np.array(total_range[:1]), np.array(total_range[1:]))


def _enclosed(
    lower: Array,
    upper: Array,
    total_range: tuple[float, float],
    linear: LinearRows,
    nonlinear: Sequence[Nonlinear],
    names: Sequence[str],
) -> tuple[Array, Array, float]:
    """Return finite bounds that hold the region, and a number that no sum exceeds."""
    total = _sum_row(len(lower), total_range)
    rows = stack_rows(linear, implied_rows(nonlinear, lower, upper), *[total] * bool(np.isfinite(total_range).any()))
    try:
        return enclose(rows, *bounds_in_rows(lower, upper, rows)[:2])
    except UnboundedError as error:
        name, bound = names[error.coordinate], f"a finite {'lower' if error.side == 'below' else 'upper'} bound"
        if nonlinear:
            raise InputError(
                f"the region may be unbounded: no limit on {name} from {error.side} could be worked out. If the "
                f"constraints do limit it, give it {bound} that is wide enough to cut nothing off."
            ) from None
        raise InputError(
            f"the region is unbounded: nothing limits {name} from {error.side}, so no uniform law exists. "
            f"Give it {bound}."
        ) from None


def _largest_total(lower: Array, upper: Array, total_range: tuple[float, float], linear: LinearRows) -> float:
    """Return a finite number in the range of the total that no sum exceeds."""
    least, most = total_range
    if np.isfinite(upper).all():
        reach = float(sum(copies * as_written(bound) for bound, copies in Counter(upper.tolist()).items()))
        if reach < least - 1e-15 * np.abs(upper).sum():
            raise InputError(
                f"the upper bounds sum to {reach:.15g}, less than the least total {least:.15g}, so no vector "
                "fits. Raise a bound or lower the total."
            )
        most = min(most, reach)
    elif len(linear):
        reach = largest_total(linear, lower, upper)
        most = min(most, reach + _SOLVER_MARGIN * abs(reach))
    return max(most, least)


@lru_cache(maxsize=_REMEMBERED)
def _marginals(solid: Solid) -> Marginals | None:
    with stage("Working out the marginal distributions"):
        return exact_marginals(solid.box) if solid.is_box else None


@lru_cache(maxsize=_REMEMBERED)
def _reference(solid: Solid) -> Reference:
    with stage("Choosing a way to draw from the region"):
        return Reference(solid.polytope, solid.nonlinear)

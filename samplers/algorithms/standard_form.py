"""A region moved onto the standard simplex, where the published algorithms work."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.constraints.compiled import LinearRows
from ...regions.uniform.reference import worst_excess
from ...regions.uniform.tilted import BLOCK_VALUES
from ..base import Sampler
from ..limits import ONE_TOTAL, finite_lower

TRY_EXACT = "Try the 'exact' sampler, whose cost hardly depends on the region's size, or 'hit-and-run'."


class StandardForm:
    """``x[free] = lower[free] + span * y`` for y on the standard simplex, with ``y <= limits``.

    Bounds are used as given, not tightened, since that would change what a biased algorithm draws.
    """

    def __init__(self, region: Region) -> None:
        self.lower = finite_lower(region)
        self.free = np.flatnonzero(region.upper > self.lower)
        self.size = len(self.free)
        self.span = region.solid.total - float(self.lower.sum())
        self.block = min(max(BLOCK_VALUES // max(self.size, 4), 64), region.linear.most_points)
        self.limits = np.minimum((region.upper - self.lower)[self.free] / (self.span or 1.0), 1.0)
        self.capped = np.flatnonzero(self.limits < 1)
        linear, self.nonlinear = region.linear, region.nonlinear
        shift = linear.matrix @ self.lower
        self.rows = LinearRows(self.span * linear.matrix[:, self.free], linear.low - shift, linear.high - shift)

    def points(self, y: Array) -> Array:
        """Return the region's points, as columns."""
        if self.size < len(self.lower):
            columns = np.repeat(self.lower[:, None], y.shape[1], axis=1)
            columns[self.free] += self.span * y
            return columns
        return y if self.span == 1 and not self.lower.any() else self.lower[:, None] + self.span * y

    def feasible(self, y: Array) -> Array:
        inside: Array = (y <= self.limits[:, None]).all(axis=0)
        if len(self.rows):
            inside &= self.rows.holds(y)
        if self.nonlinear:
            inside[inside] = worst_excess(self.nonlinear, self.points(y.compress(inside, axis=1))) <= 0
        return inside


class SimplexSampler(Sampler):
    """A sampler that starts from the whole simplex, and so needs the region to have volume in it."""

    takes = ONE_TOTAL
    _trusted = True

    def unsupported(self, region: Region) -> str:
        if reason := super().unsupported(region):
            return reason
        if not region.dimension:
            return "the region is a single point"
        if not region.varies and region.dimension < StandardForm(region).size - 1:
            return "no candidate can meet an exact equality; set a tolerance, or use the 'exact' sampler"
        return ""

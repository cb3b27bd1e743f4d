"""Draws beside the points that they are compared with. Points are columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ...regions.uniform.row_boxes import RowBoxes


class Covariate(NamedTuple):
    values: Array
    exact: bool = True  # If not, the values share the draws' rounding errors, so no test may group by them.


@dataclass(frozen=True, eq=False)
class OwnRegions:
    """The region of each draw, which its partner shares."""

    boxes: RowBoxes
    lengths: Array | None
    covariates: Mapping[str, Covariate]  # Under their names, these describe each region: its total, say.

    @cached_property
    def free(self) -> Array:
        """How many coordinates can vary in each region."""
        return np.asarray((self.boxes.widths > 0).sum(axis=1))

    @property
    def informative(self) -> Array | slice:
        """An index for the draws whose regions are more than a single point."""
        return slice(None) if self.free.min() > 1 else self.free > 1

    def first(self, count: int) -> "OwnRegions":
        return OwnRegions(self.boxes[:count], None if self.lengths is None else self.lengths[:count], {})


class Pairs(NamedTuple):
    """A right draw and the partner in the same place are exchangeable."""

    draws: Array
    partners: Array
    regions: OwnRegions | None = None  # This is None if all draws share one region.

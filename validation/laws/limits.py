"""The bounds and the total that hold for each draw of a block."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..rounding.base import Rounding


class Limits(NamedTuple):
    """The bounds broadcast against columns of draws. Both are 0 where a shorter draw is padded."""

    lower: Array
    upper: Array
    least_total: Array | float
    most_total: Array | float


def limits_of(region: Region, vectors: Vectors, rounding: Rounding | None = None, *, is_sorted: bool = False) -> Limits:
    """Return each draw's limits. With `rounding`, its own bounds are widened by a step, as they may be rounded too."""
    n = vectors.rows.shape[1]
    lower, upper = np.resize(region.lower, n), np.resize(region.upper, n)
    if is_sorted:  # The k-th smallest value lies between the k-th smallest lower and upper bounds.
        lower, upper = np.sort(lower), np.sort(upper)
    lower, upper = lower[:, None], upper[:, None]
    if vectors.lower is not None:
        own = np.nan_to_num(vectors.lower.T, neginf=-np.inf)
        lower = np.maximum(lower, own - rounding.steps(own) if rounding else own)
    if vectors.upper is not None:
        own = np.nan_to_num(vectors.upper.T, posinf=np.inf)
        upper = np.minimum(upper, own + rounding.steps(own) if rounding else own)
    if vectors.lengths is not None:
        real = np.arange(n)[:, None] < vectors.lengths
        lower, upper = np.where(real, lower, 0.0), np.where(real, upper, 0.0)
    least, most = region.total_range if vectors.totals is None else (vectors.totals, vectors.totals)
    return Limits(lower, upper, least, most)


def bounds_differ_by_position(region: Region) -> bool:
    """Whether some coordinate has another lower or upper bound than the rest."""
    return any(len(np.unique(bound)) > 1 for bound in (region.lower, region.upper))


def is_in_falling_order(vectors: Vectors) -> bool:
    """Whether sorted draws start with their largest value."""
    return bool(np.nansum(np.sign(np.diff(vectors.rows[:64], axis=1))) < 0)


def in_rising_order(vectors: Vectors, rounding: Rounding | None) -> tuple[Vectors, Rounding | None]:
    """Return sorted draws in rising order, with any padding last, and the rounding of each value alongside."""
    if rounding and rounding.varies_by == "columns" and is_in_falling_order(vectors):
        rounding = replace(
            rounding, grid=rounding.grid[::-1], digits=rounding.digits[::-1], origin=rounding.origin[::-1]
        )
    if vectors.ticks is None:
        return replace(vectors, rows=np.sort(vectors.rows, axis=1)), rounding
    vectors = rearranged(vectors, vectors.rows)
    return vectors, rounding and rounding.for_block(vectors)


def rearranged(vectors: Vectors, keys: Array) -> Vectors:
    """Return each draw in the order of its keys. Ticks and bounds stay with their values, and padding stays last."""
    order = np.argsort(np.where(np.isnan(vectors.rows), np.nan, keys), axis=1, kind="stable")
    parts: dict[str, Any] = {
        name: np.take_along_axis(np.broadcast_to(part, order.shape), order, axis=1)
        for name in ("rows", "lower", "upper", "ticks", "places")
        if (part := getattr(vectors, name)) is not None
    }
    return replace(vectors, **parts)

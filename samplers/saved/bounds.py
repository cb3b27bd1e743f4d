"""Bounds that come as arrays beside the draws."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...regions.arrays import Array
from ..vectors import Vectors
from .finding.found import Found
from .messages import Refusal
from .options import ReadOptions


def with_bound_arrays(found: Found, options: ReadOptions) -> Found:
    given = {"lower": options.lower_value, "upper": options.upper_value}
    arrays = {key: _shaped(key, bounds, found) for key, bounds in given.items() if not isinstance(bounds, str | None)}
    if not arrays:
        return found

    def vectors(start: int, stop: int) -> Vectors:
        block = found.vectors(start, stop)
        return replace(
            block, **{key: np.where(np.isnan(block.rows), np.nan, part[start:stop]) for key, part in arrays.items()}
        )

    return replace(found, vectors=vectors)


def _shaped(key: str, bounds: Any, found: Found) -> Array:
    shape = (found.count, found.n)
    try:
        if found.shortest < found.n and isinstance(bounds, list | tuple):
            bounds = [[*row, *[np.nan] * (found.n - len(row))] for row in bounds]
        values = np.asarray(bounds, np.float64)
        return np.broadcast_to(values.T if values.shape == shape[::-1] != shape else values, shape)
    except (ValueError, TypeError):
        raise Refusal(
            f"{key}_value is not an array of numbers shaped like the draws, {shape}",
            "Give one bound for each coordinate of each draw, or an expression over the fields.",
        ) from None

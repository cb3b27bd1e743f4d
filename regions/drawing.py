"""Exact uniform draws in one call.

Plain bounds with clear room between them are drawn from directly, in floating point. All others go through `Region`,
which words the errors and finds a very thin region in exact arithmetic.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arrays import Array
from .errors import InputError
from .region import Region
from .uniform.collect import collect
from .uniform.row_boxes import RowBoxes
from .uniform.tilted import draw_one

# The least room, as a share of the size of the bounds, for which floating point keeps ten digits of that room.
_CLEAR_ROOM = 1e-6


def draw_uniform(
    n: int,
    total: float = 1,
    *,
    lower: ArrayLike | None = 0,
    upper: ArrayLike | None = None,
    size: int | None = None,
    rng: np.random.Generator | int | None = None,
) -> Array:
    """Draw uniformly from the vectors that have a fixed sum and lie within bounds.

    The draws are exact and independent, however tight the bounds are. The method is that of the ``exact`` sampler:
    rejection from truncated exponential distributions, whose rate centres their sum on the total.

    Parameters
    ----------
    n : int
        The number of coordinates, from 2 to 5,000.
    total : float, default 1
        What each vector sums to.
    lower, upper : float or array_like, optional
        One bound for all coordinates, `n` bounds, or a row of `n` bounds for each draw. The defaults are 0 and no
        upper bound.
    size : int, optional
        The number of draws. The default is one vector, or one draw for each row of bounds.
    rng : numpy.random.Generator or int, optional
        A generator or a seed. The same seed gives the same draws, so pass a generator to a call in a loop.

    Returns
    -------
    numpy.ndarray
        One vector of shape ``(n,)``. With `size` or with rows of bounds, an array with a row for each draw.

    Raises
    ------
    InputError
        If no vector fits, or an argument is not valid. This is a `ValueError`.

    Examples
    --------
    >>> import numpy as np
    >>> from simplexcheck import draw_uniform
    >>> rng = np.random.default_rng(1)
    >>> x = draw_uniform(3, 0.9, upper=[0.5, 0.25, 1], rng=rng)
    >>> x.shape, round(float(x.sum()), 12)
    ((3,), 0.9)

    Each of 1,000 draws can have bounds of its own, as the two modes of a mixed-criticality task set do:

    >>> high_mode = draw_uniform(4, 0.8, size=1000, rng=rng)
    >>> low_mode = draw_uniform(4, 0.4, upper=high_mode, rng=rng)
    >>> low_mode.shape, bool((low_mode <= high_mode).all())
    ((1000, 4), True)
    """
    n, total = arguments.whole_number(n, "n", 2, arguments.MAX_COORDINATES), arguments.number(total, "total")
    size = None if size is None else arguments.whole_number(size, "size", 0)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a NumPy generator or a whole number from 0 up, not {rng!r:.60}.") from None
    low, high = _plain_bounds(lower, 0.0, n), _plain_bounds(upper, math.inf, n)
    if low is not None and high is not None:
        if low.ndim == 2 or high.ndim == 2:
            return _draw_for_each_row(n, total, low, high, size, generator)
        if size is None and (vector := _draw_directly(total, low, high, generator)) is not None:
            return vector
    rows = _draw_from_region(Region(n, total=total, lower=lower, upper=upper), 1 if size is None else size, generator)
    return rows[0] if size is None else rows


def _plain_bounds(value: Any, default: float, n: int) -> Array | None:
    """Return `n` bounds, or rows of bounds, as floats. Return None for anything that `Region` must read or refuse."""
    try:
        array = np.asarray(default if value is None else value)
    except ValueError:  # the rows differ in length
        return None
    if array.dtype.kind not in "fiu" or array.ndim > 2 or (array.ndim == 1 and len(array) != n):
        return None
    return array.astype(float, copy=False) if array.ndim else np.full(n, array, float)


def _is_too_large(bounds: Array) -> Array:
    return np.asarray((bounds > arguments.MAX_MAGNITUDE) & (bounds < math.inf))


def _draw_directly(total: float, low: Array, high: Array, rng: np.random.Generator) -> Array | None:
    """Return one draw, or None unless the bounds are valid and leave clear room."""
    scale = float(np.abs(low).sum()) + abs(total)
    if not scale <= arguments.MAX_MAGNITUDE or _is_too_large(high).any():
        return None
    room = total - float(low.sum())
    widths = np.minimum(high - low, room)
    spare = float(widths.sum()) - room
    if not (widths.min() >= 0 and min(room, spare) > _CLEAR_ROOM * scale):
        return None
    # As in `SumBox`, offsets count from the corner whose sum is nearer to the total.
    if room <= spare:
        return np.asarray(np.minimum(low + room * draw_one(widths / room, rng), high))
    corner = np.minimum(low + widths, high)
    return np.asarray(np.maximum(corner - spare * draw_one(np.minimum(widths / spare, 1), rng), low))


def _draw_for_each_row(
    n: int, total: float, low: Array, high: Array, size: int | None, rng: np.random.Generator
) -> Array:
    count = len(low if low.ndim == 2 else high) if size is None else size
    for name, bounds in (("lower", low), ("upper", high)):
        if bounds.ndim == 2 and bounds.shape != (count, n):
            raise InputError(
                f"{name} has {bounds.shape[0]:,} rows of {bounds.shape[1]:,} bounds, but {count:,} draws of {n:,} "
                "coordinates were asked for. Give one row for each draw, with one bound for each coordinate."
            )
    low, high = np.broadcast_arrays(low, high)
    boxes, scales = RowBoxes(low, high, np.full(count, total)), np.abs(low).sum(axis=1) + abs(total)
    is_clear = boxes.feasible & (boxes.spans > _CLEAR_ROOM * scales)
    is_clear &= ~_is_too_large(scales) & ~_is_too_large(high).any(axis=1)
    rows = np.empty((count, n))
    for row in np.flatnonzero(~is_clear):
        try:
            rows[row] = _draw_from_region(Region(n, total=total, lower=low[row], upper=high[row]), 1, rng)[0]
        except InputError as error:
            raise InputError(f"in row {row + 1:,} of the bounds, {error}") from None
    rows[is_clear] = (boxes if is_clear.all() else boxes[is_clear]).draw(rng)
    return rows


def _draw_from_region(region: Region, count: int, rng: np.random.Generator) -> Array:
    reference = region.solid.reference
    columns, _ = collect(lambda size: reference.propose(size, rng), region.n, count, reference.block)
    return np.asarray(np.clip(columns.T, region.lower, region.upper, order="C"))

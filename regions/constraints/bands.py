"""Constraints that keep a quantity near a value, and so make a band around a surface."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .compiled import Constraint, LinearRows, shorten
from .expressions import Call, Expression, evaluate, variables_in
from .parser import parse_constraint


class Band(NamedTuple):
    label: str
    offset: Callable[[Array], Array]  # of each column from the middle of the band
    is_flat: bool


def _linear_offset(row: Array, middle: float, columns: Array) -> Array:
    return np.asarray(row @ columns - middle)


def linear_bands(linear: LinearRows) -> Iterator[Band]:
    """Yield each direction that one row, or several, limit from both sides. One coordinate is just bounded."""
    parallel = defaultdict(list)
    for i, row in enumerate(linear.matrix):
        if len(named := np.flatnonzero(row)) > 1:
            parallel[named.tobytes(), (row[named] / row[named[0]]).astype(np.float32).tobytes()].append(i)
    for rows in parallel.values():
        first = linear.matrix[rows[0]]
        factors = linear.matrix[rows] @ first / (first @ first)
        lows, highs = np.sort([linear.low[rows] / factors, linear.high[rows] / factors], axis=0)
        if -np.inf < (low := lows.max()) < (high := highs.min()) < np.inf:
            label = " and ".join(dict.fromkeys(linear.labels[rows[k]] for k in (lows.argmax(), highs.argmin())))
            yield Band(label, partial(_linear_offset, first, (low + high) / 2), is_flat=True)


def written_bands(
    constraints: Sequence[Constraint], variables: Mapping[str, int], curved: set[str], eq_tolerance: float
) -> Iterator[Band]:
    """Yield the widened equalities, the limits on an absolute value, and the quantities with a limit on each side."""
    limits: dict[str, dict[str, tuple[str, Expression]]] = defaultdict(dict)
    for text in constraints:
        if not isinstance(text, str):
            continue
        label = shorten(text)
        for difference, equality, _ in parse_constraint(text, variables):
            offset = difference if equality and eq_tolerance else None
            if not equality and (limited := _limited(difference)):
                quantity, side = limited
                sides = limits[repr(quantity)]
                sides[side] = label, difference
                if len(sides) == 2:
                    offset = Call("sum", (sides["below"][1], Call("negative", (sides["above"][1],))))
                elif quantity.function == "abs" and side == "above":
                    offset = quantity.arguments[0]
            if offset is not None and len(variables_in(offset)) > 1:
                yield Band(label, partial(evaluate, offset), label not in curved)


def _limited(difference: Expression) -> tuple[Call, str] | None:
    """Return the quantity that a difference compares with a number, and the side from which it is limited."""
    match difference:
        case Call("sum", (Call() as quantity, Call("negative", (limit,)))) if not variables_in(limit):
            return quantity, "above"
        case Call("sum", (limit, Call("negative", (Call() as quantity,)))) if not variables_in(limit):
            return quantity, "below"
    return None

"""Constraints that keep a quantity near a value, and so make a band around a surface."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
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
    for i in np.flatnonzero(np.isfinite(linear.high - linear.low) & (linear.low < linear.high)).tolist():
        middle = (linear.low[i] + linear.high[i]) / 2
        yield Band(linear.labels[i], partial(_linear_offset, linear.matrix[i], middle), is_flat=True)


def written_bands(
    constraints: Sequence[Constraint], variables: Mapping[str, int], curved: set[str], eq_tolerance: float
) -> Iterator[Band]:
    """Yield the widened equalities, and chains such as ``0.29 <= sum(x^2) <= 0.31``."""
    for text in constraints:
        if isinstance(text, str):
            comparisons, label = parse_constraint(text, variables), shorten(text)
            offsets: list[Expression] = [each.difference for each in comparisons if each.equality and eq_tolerance]
            for first, second in pairwise(comparisons):
                if _are_opposite(first.difference, second.difference):
                    offsets.append(Call("sum", (first.difference, Call("negative", (second.difference,)))))
            yield from (Band(label, partial(evaluate, offset), label not in curved) for offset in offsets)


def _are_opposite(first: Expression, second: Expression) -> bool:
    """Whether two differences keep one quantity between two numbers. One coordinate between them is just bounded."""
    match first, second:
        case Call("sum", (a, Call("negative", (b,)))), Call("sum", (c, Call("negative", (d,)))):
            inner, ends = (b, (a, d)) if b is c else (a, (b, c)) if a is d else (0, ())
            return isinstance(inner, Call) and not any(map(variables_in, ends))
    return False

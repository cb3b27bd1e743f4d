"""Finding points of a region, which proves that it is not empty."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arrays import Array
from ..constraints.compiled import Nonlinear
from ..errors import NO_LAW_FOR_COUNTS, InputError
from ..geometry.polytope import Polytope
from .reference import Reference, worst_excess
from .walk import Walk

CROWD = 128  # A search moves so many points at once.
_SURVIVORS = 8  # Each round of the descent keeps so many of its best points.
_SAMPLED_BLOCKS, _MOST_ROUNDS = 32, 400
_PATIENCE, _LEAST_GAIN = 6, 0.02  # The descent ends if this many rounds close less than this share of the gap.


def find_points(polytope: Polytope, nonlinear: Sequence[Nonlinear]) -> Array:
    """Return some points of the region, as columns. They need not be uniform."""
    crowd = polytope.points(polytope.centre[:, None])
    if not nonlinear:
        return crowd
    rng = np.random.default_rng(0)
    if not polytope.dimension:
        if worst_excess(nonlinear, crowd)[0] <= 1e-12:
            return crowd
    else:
        reference = Reference(polytope, ())
        for _ in range(_SAMPLED_BLOCKS):
            crowd = np.hstack([crowd, reference.propose(reference.block, rng)])
            excess = worst_excess(nonlinear, crowd)
            if (excess < 0).any():
                return crowd[:, excess < 0][:, -CROWD:]
            crowd = crowd[:, np.argsort(excess)[:CROWD]]
        walk = Walk(polytope, nonlinear)
        crowd = descend(crowd, partial(worst_excess, nonlinear), lambda crowd, level: walk(crowd, rng, level))
        if (inside := worst_excess(nonlinear, crowd) < 0).any():
            return crowd[:, inside]
    broken = max(nonlinear, key=lambda constraint: constraint.excess(crowd).min())
    if _holds_only_with_zeros(broken, crowd[:, 0]):
        raise InputError(f"only vectors with zeros seem to meet the constraint {broken.label!r}. {NO_LAW_FOR_COUNTS}")
    raise InputError(
        f"no vector was found that meets the constraint {broken.label!r} with all the others: the region is "
        "empty, has no volume, or is minute beside its bounds. Loosen a constraint, set ineq_tolerance, or give "
        "bounds that are near to the region."
    )


def _holds_only_with_zeros(constraint: Nonlinear, point: Array) -> bool:
    """Whether it holds once the last few coordinates are exactly 0, but not when they are nearly 0."""
    kept = np.tri(len(point), dtype=bool).T
    inside, nearly = (
        constraint.excess(np.where(kept, point[:, None], rest)) <= 0 for rest in (0.0, 1e-3 * point[:, None])
    )
    return bool(inside.any() and not nearly.any())


def descend(crowd: Array, excess_of: Callable[[Array], Array], walk: Callable[[Array, float], Array]) -> Array:
    """Copy the best few points and let them walk no further out, for as long as that closes the gap."""
    levels: list[float] = []
    for _ in range(_MOST_ROUNDS):
        excess = excess_of(crowd)
        best = np.argsort(excess)[:_SURVIVORS]
        levels.append(float(excess[best[-1]]))
        stalled = len(levels) > _PATIENCE and not levels[-1] < (1 - _LEAST_GAIN) * levels[-1 - _PATIENCE]
        if levels[-1] < 0 or stalled:
            break
        crowd = walk(crowd[:, np.resize(best, CROWD)], levels[-1])
    return crowd

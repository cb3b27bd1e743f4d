"""UUniFast with one split too many. It shares the total among n + 1 parts and drops the last, so the sums fall short.

What is left is uniform over all the vectors whose sum is at most the total.
"""

import math
from typing import Any

import numpy as np

from ...regions import InputError, Region, TinyRegionError
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..records import LikelyCause
from .base import uniform
from .contrasts import hotelling

_LEAST_DRAWS, _MOST_DRAWS = 50, 1000  # more would tell the draws from the model by their rounding alone
_SIMULATED = 4000
_FITS = 0.001  # the p-value. Few other faults spread the sums so widely, so it can be low.


def lost_remainder(region: Region, head: Vectors, rng: np.random.Generator) -> LikelyCause | None:
    """Return this cause if it explains draws that miss the region's one total."""
    if not isinstance(region.total, float) or region.step is not None:
        return None
    rows = _of_the_commonest_length(head)[:_MOST_DRAWS]
    if len(rows) < _LEAST_DRAWS or region.n not in (0, rows.shape[1]) or not np.isfinite(rows).all():
        return None
    try:
        keys: dict[str, Any] = region.to_dict() | {"n": rows.shape[1], "constraints": region.constraints}
        least = float(Region(**keys).lower.sum())
        if not -math.inf < least < region.total:
            return None
        keys["total"] = (least, region.total)
        simulated = uniform(Region(**keys), _SIMULATED, rng)
    except (InputError, TinyRegionError):
        return None
    scale = simulated.sum(axis=1).std()
    if hotelling(*(_features((x - region.total / x.shape[1]) / scale) for x in (rows, simulated))).pvalue < _FITS:
        return None
    return LikelyCause(
        name="lost-remainder",
        description="The draws are like UUniFast with one split too many: what is left after the last split is lost, "
        "so each sum falls short of the total.",
        advice="Split n - 1 times, with the exponents 1/(n - 1) down to 1, and give all that is left to the last "
        "coordinate.",
    )


def _of_the_commonest_length(head: Vectors) -> Array:
    if head.lengths is None:
        return head.rows
    length = np.bincount(head.lengths).argmax()
    return np.asarray(head.rows[head.lengths == length, :length])


def _features(rows: Array) -> Array:
    sums = rows.sum(axis=1)
    return np.array([sums, np.abs(sums - sums.mean()), rows[:, 0], rows[:, -1], rows.max(axis=1)])

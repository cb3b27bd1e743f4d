"""Reducing a large dense polytope with no linear program, which could take the simplex method many minutes.

The programs only find the sides that are always tight, and a point that is clear of every side proves that there are
none. Newton's method finds such a point in seconds, as the mean of the exponentials that best resemble the polytope.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from .basis import bases
from .polytope import Polytope, assuming_room, has_room

_SLOW_PROGRAM = 1e8  # With its non-zero entries times its shorter side at this, a program takes a few seconds.


def reduce_if_roomy(lower: Array, upper: Array, total: float, linear: LinearRows) -> Polytope | None:
    """Return the reduced polytope if its matrix is large and dense, and a point inside is found."""
    if np.count_nonzero(linear.matrix) * min(linear.matrix.shape) < _SLOW_PROGRAM:
        return None
    polytope, rows = assuming_room(lower, upper, total, linear)
    if polytope.is_box or not polytope.dimension:
        return None
    try:
        with np.errstate(all="ignore"):  # The rates run away if there is no such point.
            centre = bases(polytope)[0].typical_point()[: len(polytope.box.free)]
    except ValueError:  # SciPy refuses rates that overflowed, and LinAlgError is a ValueError too.
        return None
    return replace(polytope, known_centre=centre) if has_room(rows, centre) else None

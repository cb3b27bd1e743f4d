"""The chance that two continuous draws are the same once rounded."""

import numpy as np

from ...regions.arrays import Array

_FINEST_STEP = 2.0**-22  # of a spread: a generator of 24-bit uniforms is not at fault for its ties
_MOST_AXES, _MOST_POINTS = 16, 1024
_HASH_COLLISION = 2.0**-63
_MARGIN, _CURVED_MARGIN = 10, 1000


def collision_chance(pilot: Array, steps: Array, dimension: int, *, curved: int) -> float:
    """Return a bound on it, from pilot points of a uniform law with so many `curved` constraints.

    On a convex region a coordinate's density is at most 1 over its standard deviation, and roughly so given other
    coordinates. A curved constraint may squeeze away a dimension, so each costs an axis.
    """
    points = pilot[:, -_MOST_POINTS:] - pilot[:, -_MOST_POINTS:].mean(axis=1, keepdims=True)
    spreads = np.maximum(points.std(axis=1), 1e-300)
    rows = np.argsort(steps / spreads)[: 4 * _MOST_AXES]
    in_steps = points[rows] / np.maximum(steps[rows], _FINEST_STEP * spreads[rows])[:, None]
    cells = 1.0
    for _ in range(min(max(dimension - curved, 1), _MOST_AXES)):
        # The coordinate that varies most given those already counted, by Gram-Schmidt.
        widest = in_steps[in_steps.std(axis=1).argmax()]
        if (spread := widest.std()) <= 1:
            break
        cells *= spread
        in_steps = in_steps - np.outer(in_steps @ widest / (widest @ widest), widest)
    return float(np.clip((_CURVED_MARGIN if curved else _MARGIN) / cells, _HASH_COLLISION, 1.0))

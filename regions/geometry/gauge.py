"""How far towards a polytope's boundary a point lies, seen from a point inside."""

import numpy as np

from ..arrays import Array, slices
from .polytope import Polytope

_ARITHMETIC = 1e-9  # A sampler's arithmetic may move a draw by this share of its largest coordinate.
_MOST_BLUR = 1e-3  # A side is left out if that error could change a point's share of the volume by more.


class Gauge:
    """The least factor g by which the polytope, scaled about `centre`, still holds a point.

    The scaled polytope has ``g**d`` of the volume in d dimensions, so that share is uniform for uniform points. A side
    that is too near the centre for floating point is left out, and then the share is only a score.
    """

    def __init__(self, polytope: Polytope, centre: Array, slack: float | None) -> None:
        """Points are in the user's coordinates. `slack` is the centre's, if the polytope has that one more."""
        largest, self.has_slack = np.abs(centre).max(), slack is not None
        centre = centre if slack is None else np.append(centre, slack)
        box, rows, ranged = polytope.box, polytope.rows, ~polytope.equalities
        self.centre, self.dimension = centre[:, None], polytope.dimension
        self.slopes = np.zeros((np.count_nonzero(ranged), len(centre)))
        self.slopes[:, box.free] = box.sign * rows.matrix[ranged] / box.widths
        values = rows.matrix[ranged] @ (box.offsets(self.centre)[:, 0] / box.widths)
        # The room above and below the centre, in each coordinate and then in each row. A fixed one has no sides.
        room = np.full((2, len(centre) + len(values)), np.inf)
        room[:, box.free] = (box.upper - centre)[box.free], (centre - box.lower)[box.free]
        room[:, len(centre) :] = rows.high[ranged] - values, values - rows.low[ranged]
        sizes = np.append(np.ones(len(centre)), np.abs(self.slopes).sum(axis=1))
        blurs = self.dimension * _ARITHMETIC * largest * sizes / np.maximum(room, 1e-200)
        clear = (blurs <= _MOST_BLUR) & (room > 0)
        self.is_exact, self.has_sides = bool(clear.all()), bool((clear & np.isfinite(room)).any())
        self.blur = float(blurs.max(initial=0, where=clear))  # Arithmetic changes a share by at most this.
        self.rising, self.falling = (np.array([[1], [-1]]) / np.where(clear, room, np.inf))[:, :, None]

    def __call__(self, columns: Array) -> Array:
        """Return the share of the volume that is nearer to the centre than each point."""
        parts = slices(columns.shape[1], len(self.slopes))
        return np.concatenate([self._shares(columns[:, part]) for part in parts])

    def _shares(self, columns: Array) -> Array:
        moves = columns - self.centre[: len(columns)]
        if self.has_slack:
            moves = np.vstack([moves, -moves.sum(axis=0)])
        if len(self.slopes):
            moves = np.vstack([moves, self.slopes @ moves])
        factors = (moves * self.rising).max(axis=0)
        moves *= self.falling
        np.maximum(factors, moves.max(axis=0), out=factors)
        return np.asarray(np.clip(factors, 0, 1, out=factors) ** self.dimension)

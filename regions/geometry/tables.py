"""Quick evaluation of curves, from cubics on evenly spaced cells.

A multiplication finds the cell, so nothing is searched. Each cubic is tested against its curve, and the few that miss
their tolerance (at a kink, or far out in a tail) are marked with NaN. Values that fall there come from the curve.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array
from .curves import Curve, CurveSet, horner

_SLICE_VALUES = 1 << 14  # the working arrays for this many values stay in cache
_LEAST_CELLS, _MOST_CELLS, _MOST_CELLS_IN_ALL = 64, 4096, 1 << 19
_ROUGH_SHARE = 0.005  # a table is fine enough when its marked cells hold less than this of its length and mass
_TOP_TAIL = 1e-5  # the mass that a table may leave to the curve, beyond its last cell

# In eighths of a cell: Chebyshev's extreme points, and where a cubic through them errs most.
_NODES, _PROBES = np.array([0, 2, 6, 8]), np.array([1, 4, 7])
_FIT = np.linalg.inv(np.vander(_NODES / 8))


class CubicTable:
    """Evaluates ``curves[k]`` at ``x / lengths[k]``, and gives 0 or 1 beyond the ends.

    `tolerance` returns the error that is allowed in each of some values.
    """

    def __init__(self, curves: Sequence[Curve], lengths: Array, tolerance: Callable[[Array], Array]) -> None:
        self.exact, self.lengths = CurveSet(curves), lengths
        most = int(np.clip(_MOST_CELLS_IN_ALL // len(curves), _LEAST_CELLS, _MOST_CELLS))
        tops = np.array([_top(curve) for curve in curves])
        cubics = [_cubics(curve, top, most, tolerance) for curve, top in zip(curves, tops, strict=True)]
        # Cell 0 stands for everything at or below 0, and the last cell for everything beyond the top.
        below, beyond = np.zeros((4, 1)), [np.array([[0], [0], [0], [1 if top == 1 else np.nan]]) for top in tops]
        padded = [np.hstack([below, cells, last]) for cells, last in zip(cubics, beyond, strict=True)]
        powers = np.arange(3, -1, -1)[:, None]
        self.coefficients = np.hstack([cells / length**powers for cells, length in zip(padded, lengths, strict=True)])
        self.lasts = np.array([cells.shape[1] - 1 for cells in padded])
        self.firsts = np.cumsum(self.lasts + 1) - self.lasts - 1
        self.scales = (self.lasts - 1) / (tops * lengths)

    def __call__(self, which: Array, x: Array) -> Array:
        """Return the values of curve ``which[i]`` along row i of `x`."""
        values = np.empty(x.shape)
        height = max(_SLICE_VALUES // max(x.shape[1], 1), 1)
        for top in range(0, len(x), height):
            for left in range(0, x.shape[1], _SLICE_VALUES):
                part = np.s_[top : top + height, left : left + _SLICE_VALUES]
                self._look_up(which[part[0], None], x[part], values[part])
        if len(marked := np.flatnonzero(np.isnan(values))):
            rows, columns = np.divmod(marked, x.shape[1])
            shares = np.clip(x[rows, columns] / self.lengths[which[rows]], 0, 1)
            values[rows, columns] = self.exact(which[rows], shares)
        return values

    def _look_up(self, which: Array, x: Array, out: Array) -> None:
        chosen = which[0, 0] if len(self.lasts) == 1 or len(which) == 1 else which
        work = np.multiply(x, self.scales[chosen])
        np.clip(work, 0, self.lasts[chosen].astype(float), out=work)
        cells = np.ceil(work, out=work).astype(np.intp)
        if len(self.lasts) > 1:
            cells += self.firsts[chosen]
        self.coefficients[0].take(cells, out=out, mode="clip")  # with any other mode, NumPy copies
        for row in self.coefficients[1:]:
            out *= x
            out += row.take(cells, out=work, mode="clip")


def _top(curve: Curve) -> float:
    """Return where the table ends: before 1 only if the curve levels off early."""
    candidates = 2.0 ** np.arange(-16, -0.5, 0.25)
    return float(candidates[curve(candidates) > 1 - _TOP_TAIL].min(initial=1))


def _cubics(curve: Curve, top: float, most: int, tolerance: Callable[[Array], Array]) -> Array:
    """Return a column of coefficients for each cell. They are of x itself, which saves a subtraction."""
    cells = _LEAST_CELLS
    while True:
        width = top / cells
        starts = width * np.arange(cells)
        x = starts + width / 8 * np.append(_NODES, _PROBES)[:, None]
        values = curve(x.T).T  # rising arguments are searched faster
        cubics = _FIT @ (values[:4] - values[0]) / width ** np.arange(3, -1, -1)[:, None]
        cubics[3] = values[0]
        for end in (4, 3, 2):
            for j in range(1, end):
                cubics[j] -= starts * cubics[j - 1]
        rough = (np.abs(horner(cubics, x) - values) > tolerance(values)).any(axis=0)
        if max(rough.mean(), (values[3] - values[0])[rough].sum()) < _ROUGH_SHARE or 2 * cells > most:
            cubics[:, rough] = np.nan
            return np.asarray(cubics)
        cells *= 2

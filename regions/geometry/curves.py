"""Distribution functions on [0, 1], held as piecewise polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# Where to look first for a quantile: evenly, and ever closer to both ends.
_ENDS = 2.0 ** -np.arange(1, 52, 0.25)
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 257), _ENDS, 1 - _ENDS]))


def horner(coefficients: Array, x: Array) -> Array:
    """Return the values of polynomials whose coefficients run down the first axis, highest power first."""
    value = np.zeros(np.broadcast_shapes(coefficients.shape[1:], np.shape(x)))
    for coefficient in coefficients:
        value *= x
        value += coefficient
    return value


@dataclass(frozen=True, eq=False)
class Curve:
    """A CDF. Between two knots it is a polynomial in the distance from the first."""

    knots: Array
    coefficients: Array  # a column for each piece, highest power first

    def _locate(self, x: Array) -> tuple[Array, Array]:
        piece = np.searchsorted(self.knots[1:-1], x, side="right")
        return self.coefficients.take(piece, axis=1), x - self.knots[piece]

    def __call__(self, x: Array) -> Array:
        return horner(*self._locate(x))

    @property
    def mean(self) -> float:
        lengths, powers = np.diff(self.knots), np.arange(len(self.coefficients), 0, -1)
        return float(1 - lengths @ horner(self.coefficients / powers[:, None], lengths))

    def inverse(self, levels: Array) -> Array:
        """Return where it reaches each level, by Newton's method within a narrow bracket."""
        heights = np.maximum.accumulate(self(_GRID))
        above = np.clip(np.searchsorted(heights, levels), 1, len(_GRID) - 1)
        low, high = _GRID[above - 1], _GRID[above]
        x = np.clip(np.interp(levels, heights, _GRID), low, high)
        powers = np.arange(len(self.coefficients) - 1, 0, -1)[:, None]
        for _ in range(20):
            coefficients, distance = self._locate(x)
            miss = horner(coefficients, distance) - levels
            if not (np.abs(miss) > 1e-14).any():
                break
            slope = np.maximum(horner(coefficients[:-1] * powers, distance), 1e-300)
            x = np.clip(x - miss / slope, low, high)
        return np.asarray(x)


class CurveSet:
    """Curves of one degree, evaluated together."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        # Complex numbers sort by their real part first, so one search finds both the curve and the piece.
        self.starts = np.concatenate([k + 1j * curve.knots[:-1] for k, curve in enumerate(curves)])
        self.coefficients = np.hstack([curve.coefficients for curve in curves])

    def __call__(self, which: Array, x: Array) -> Array:
        """Return the value of curve ``which[i]`` at ``x[i]``, which is in [0, 1]."""
        piece = np.searchsorted(self.starts, which + 1j * x, side="right") - 1
        return horner(self.coefficients.take(piece, axis=1), x - self.starts.imag[piece])

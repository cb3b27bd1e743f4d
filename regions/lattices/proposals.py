"""Exact ways to draw a grid's offsets. Each returns those that it accepts among `count` candidates, as columns."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..arrays import Array
from ..constraints.compiled import LinearRows
from ..errors import InputError
from ..geometry.polytope import reduce_polytope
from ..uniform.reference import Proposal, Reference
from .counting import centring_tilt
from .grid import Grid


def proposals(grid: Grid) -> Iterator[Proposal]:
    """Yield the methods that apply, those that are quickest to set up first."""
    if (grid.weights == 1).all() and grid.span >= grid.size:
        yield StarsAndBars(grid)
    yield TiltedSteps(grid)
    if len(grid.rows):
        with suppress(InputError):  # too thin for floating point
            yield Rounded(grid)


class Listed:
    def __init__(self, offsets: Array) -> None:
        self.offsets = offsets

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        return self.offsets.take(rng.integers(self.offsets.shape[1], size=count), axis=1)


class StarsAndBars:
    """The gaps between distinct places in a row are a uniform composition. Best where the caps seldom bite."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        grid = self.grid
        places = grid.span + grid.size - 1
        kind = np.int32 if places < 2**31 - 1 else np.int64
        bars = rng.integers(places, size=(count, grid.size - 1), dtype=kind)
        bars.sort(axis=1)
        # Drawing a repeated place again treats all places alike, so every set of places is as likely.
        waiting, latest = np.arange(count), bars
        while len(repeats := _repeats(latest)):
            latest.ravel()[repeats] = rng.integers(places, size=len(repeats), dtype=kind)
            again = np.flatnonzero(np.bincount(repeats // bars.shape[1]))
            waiting, latest = waiting[again], latest.take(again, axis=0)
            latest.sort(axis=1)
            bars[waiting] = latest
        ends = np.empty((grid.size + 1, count), kind)
        ends[0], ends[1:-1], ends[-1] = -1, bars.T, places
        offsets = (np.diff(ends, axis=0) - 1).astype(float)
        if len(grid.rows) or (grid.widths < grid.span).any():
            return offsets.compress(grid.holds(offsets), axis=1)
        return offsets


def _repeats(rows: Array) -> Array:
    """Return the flat indices of the entries that equal the one before them in their row."""
    entries = rows.ravel()
    found = np.flatnonzero(entries[1:] == entries[:-1]) + 1
    return np.asarray(found[found % rows.shape[1] > 0])


class TiltedSteps:
    """Tilted rejection, as in `uniform.tilted`, with truncated geometric offsets.

    All offsets but a pivot are drawn independently, so their joint probability is proportional to
    ``exp(rate * y)``, where y is the pivot's value that completes the sum. Accepting a whole y within its bounds with
    probability ``exp(-rate * y)`` is exact. The pivot is the offset whose law is spread over the most values.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        tilt = centring_tilt(grid)
        self.pivot = int(tilt.masses.argmax())
        self.rates = tilt.rates[:, None]
        self.shrink = np.expm1(-tilt.rates * (grid.widths + 1))[:, None]

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        grid, pivot = self.grid, self.pivot
        offsets = rng.random((grid.size, count))
        offsets *= self.shrink
        np.log1p(offsets, out=offsets)
        offsets /= -self.rates
        np.floor(offsets, out=offsets)
        offsets[pivot] = 0
        offsets[pivot] = np.floor((grid.span - grid.weights @ offsets) / grid.weights[pivot])
        lucky = (offsets[pivot] >= 0) & (rng.standard_exponential(count) >= self.rates[pivot] * offsets[pivot])
        offsets = offsets.compress(lucky, axis=1)
        return offsets.compress(grid.holds(offsets), axis=1)


class Rounded:
    """Round a continuous draw, for constraints that cut deep.

    The equalities give some offsets, the pivots, in terms of the rest. Every limit is widened until it admits the
    whole unit cube of the rest around each point of the grid. All cubes have one volume, so all points are as likely.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        rows = grid.all_rows
        equal = rows.low == rows.high
        self.pivots, solved = _solve_for_pivots(np.column_stack([rows.matrix, rows.low])[equal], grid.widths)
        self.drawn = np.setdiff1d(np.arange(grid.size), self.pivots)
        self.slopes, self.constant = solved[:, self.drawn], solved[:, -1:]
        margins = np.full(grid.size, 0.5)
        margins[self.pivots] = np.abs(self.slopes).sum(axis=1) / 2
        reduced = rows.matrix[:, self.drawn] - rows.matrix[:, self.pivots] @ self.slopes
        widening = np.where(equal, 0.0, np.abs(reduced).sum(axis=1) / 2)
        low, high = (rows.low - widening)[1:], (rows.high + widening)[1:]
        widened = LinearRows(grid.rows.matrix / grid.weights, low, high, [""] * len(low))
        polytope = reduce_polytope(-margins * grid.weights, (grid.widths + margins) * grid.weights, grid.span, widened)
        if not len(self.drawn) or polytope.dimension != len(self.drawn):
            raise InputError("the widened region has lost a dimension to rounding.")
        self.reference = Reference(polytope, ())

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        offsets = np.rint(self.reference.propose(count, rng) / self.grid.weights[:, None])
        offsets[self.pivots] = np.rint(self.constant - self.slopes @ offsets[self.drawn])
        return offsets.compress(self.grid.holds(offsets), axis=1)


def _solve_for_pivots(equations: Array, widths: Array) -> tuple[Array, Array]:
    """Return a pivot for each independent equation, and the equations solved for them. Constants come last."""
    sizes = np.abs(equations[:, :-1]).max(axis=1)
    pivots, kept = [], []
    for k, equation in enumerate(equations):
        coefficients = np.abs(equation[:-1])
        named = np.flatnonzero(coefficients > 1e-10 * sizes[k])
        if not len(named):
            continue
        # A good pivot often comes out whole, and has room for the others' rounding.
        promise = 1 / (coefficients[named] + coefficients.sum() / (widths[named] + 1))
        pivot = named[promise.argmax()]
        solved = equation / equation[pivot]
        equations -= np.outer(equations[:, pivot], solved)
        equations[k] = solved
        pivots.append(pivot)
        kept.append(k)
    return np.array(pivots, np.intp), equations[kept]

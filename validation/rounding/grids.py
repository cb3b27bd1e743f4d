"""Finding the evenly spaced grid that values lie on, whatever its step."""

import math
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array

_LEAST_STEP_IN_ERRORS = (
    8  # A value may be 4 noises to either side of its point, so a step under 8 errors would fit any values.
)
_MOST_ROUNDS = 12  # Each round makes the step finer or more precise. The search gives up after so many.


class EvenSpacing(NamedTuple):
    step: float
    origin: float
    evidence: float  # Arbitrary values would fit so well with a chance of exp(-evidence).


def distinct(values: Array, noise: float) -> Array:
    """Return the values in order, without those that differ from another by noise alone."""
    ordered = np.sort(values)
    return np.asarray(ordered[np.diff(ordered, prepend=-np.inf) > 2 * noise])


def common_grid(values: Array, noise: float) -> EvenSpacing | None:
    """Return the coarsest grid that holds the values, each of which may be off by `noise`."""
    values = np.sort(values)  # Sorted values are searched for many times as quickly.
    points = distinct(values, noise)
    # A dense run of values merges into one point too, and is no point of a grid.
    if len(points) < 2 or (values - points[np.searchsorted(points, values, "right") - 1]).max() > 4 * noise:
        return None
    gaps = np.diff(points)
    step, error = float(gaps.min()), 2 * noise
    for _ in range(_MOST_ROUNDS):
        if step < _LEAST_STEP_IN_ERRORS * error:
            return None
        multiples = np.rint(gaps / step)
        allowed = 2 * noise + multiples * error
        countable = allowed < step / 2.5
        misfits = countable & (np.abs(gaps - multiples * step) > allowed)
        if misfits.any():
            step, error = _divisor(float(gaps[misfits].min()), 2 * noise, step, error)
        elif countable.all():
            return _fitted(points, np.append(0, np.cumsum(multiples)), noise)
        else:
            # Some gaps are too long to count in steps yet. The longest run of countable gaps gives the step more
            # precisely, so that the next round can count longer ones.
            counts = np.cumsum(multiples * countable)
            starts = np.maximum.accumulate(np.where(countable, 0, np.arange(1, len(points))))
            lengths = counts - np.append(0, counts)[starts]
            last = int(lengths.argmax())
            if 2 * noise / max(lengths[last], 1e-300) >= error:
                return None
            step, error = float(points[last + 1] - points[starts[last]]) / lengths[last], 2 * noise / lengths[last]
    return None


def _divisor(first: float, first_error: float, second: float, second_error: float) -> tuple[float, float]:
    """Return the greatest common divisor of two inexact numbers, and its error, by Euclid's algorithm."""
    while second > second_error:
        times = round(first / second)
        rest, rest_error = abs(first - times * second), first_error + times * second_error
        first, first_error, second, second_error = second, second_error, rest, rest_error
    return first, first_error


def _fitted(points: Array, places: Array, noise: float) -> EvenSpacing | None:
    """Return the grid on which the points stand at these whole-number places, if one fits them all."""
    step = float(points[-1] - points[0]) / places[-1]
    if np.abs(points - points[0] - places * step).max() > 4 * noise:
        return None
    evidence = (len(points) - 2) * math.log(step / (8 * noise))
    # Most grids pass through 0, and the value furthest from there then gives the step most precisely.
    furthest = float(np.abs(points).max())
    through_zero = furthest / max(round(furthest / step), 1)
    if np.abs(points - np.rint(points / through_zero) * through_zero).max() <= 4 * noise:
        return EvenSpacing(_tidied(through_zero, 2 * noise / furthest), 0.0, evidence)
    return EvenSpacing(step, float(points[0]), evidence)


def _tidied(step: float, error: float) -> float:
    """Return a short decimal or the reciprocal of a whole number, if one is within this relative error."""
    candidates = [float(f"{step:.3g}"), 1 / max(round(1 / step), 1)]
    return next((tidy for tidy in candidates if abs(tidy - step) <= error * step), step)

"""Naming a cause: only one whose draws cannot be told from the user's, while the law's clearly can."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...regions import TinyRegionError
from ...regions.arrays import Array
from ..measures.features import Features
from ..records import LikelyCause
from .base import Cause, SimplexMistake
from .contrasts import hotelling
from .sample import Sample

_LEAST_DRAWS = 30
_FIRST_VALUES, _GROWTH = 1 << 13, 8  # most guesses are ruled out by a few draws, so more are compared in stages
_LEAST_SIMULATED = 256
_PILOT_VALUES = 1 << 13
_RULED_OUT = 1e-4  # the p-value at which an early stage drops a guess
# The p-value of a fit must reach these. A fitted cause can bend towards other faults, so it is held to more.
_FITS, _FITS_IF_FITTED = 0.005, 0.03
# The chi-square, beyond its degrees of freedom, by which the draws must differ from the law. With less, a fault
# that is only somewhat like the cause would pass for it.
_CLEAR, _CLEAR_IF_FITTED = 40, 55
_APART = 2.33  # standard errors from each look-alike: one that is the real fault gets so far once in a hundred times


@dataclass(frozen=True)
class _Guess:
    cause: Cause
    parameter: Any
    draw: Callable[[int], Array | None]


def diagnose(sample: Sample, causes: list[Cause], efficiency: float, rng: np.random.Generator) -> LikelyCause | None:
    """Return the one cause that fits, if there is one. `efficiency` is the effective sample size over the draws.

    Dependence only makes it harder for a cause to fit, but it must be allowed for in the departure from the law.
    """
    evident = _evident(sample, causes, rng)
    # Rounding can mimic an evident cause, so there one whose whole law fits comes first.
    if evident and not sample.rounded:
        return evident
    return _imitated(sample, causes, efficiency, rng) or evident


def _evident(sample: Sample, causes: list[Cause], rng: np.random.Generator) -> LikelyCause | None:
    for cause in causes:
        if cause.evident and (parameters := cause.guesses(sample, rng)):
            return cause.explain(sample.region, parameters[0])
    return None


def _imitated(sample: Sample, causes: list[Cause], efficiency: float, rng: np.random.Generator) -> LikelyCause | None:
    if min(sample.count, sample.right.shape[1]) < _LEAST_DRAWS:
        return None
    # A cause with nothing to tune is the simpler explanation, so the fitted ones are tried only if none fits.
    for fitted in (False, True):
        tried = [cause for cause in causes if cause.fitted == fitted and not cause.evident]
        fitting = [
            guess for cause in tried for guess in _guesses(cause, sample, rng) if _fits(guess, sample, efficiency, rng)
        ]
        if len({guess.cause.name for guess in fitting}) > 1:
            return None
        if fitting:
            return fitting[0].cause.explain(sample.region, fitting[0].parameter)
    return None


def _guesses(cause: Cause, sample: Sample, rng: np.random.Generator) -> Iterator[_Guess]:
    region = sample.region
    for parameter in cause.guesses(sample, rng):
        yield _Guess(cause, parameter, partial(cause.draw, region, rng=rng, parameter=parameter))
        if isinstance(cause, SimplexMistake) and not cause.fitted and (region.lower > 0).any():
            yield _Guess(cause, parameter, partial(cause.draw, region, rng=rng, parameter=parameter, shifted=False))


def _simulate(guess: _Guess, sample: Sample, count: int, rng: np.random.Generator) -> Array | None:
    try:
        rows = guess.draw(count)
    except TinyRegionError:
        return None
    return None if rows is None else sample.as_seen(rows, rng)


def _fits(guess: _Guess, sample: Sample, efficiency: float, rng: np.random.Generator) -> bool:
    rows, most = len(sample.free), sample.right.shape[1]
    if (pilot := _simulate(guess, sample, max(_PILOT_VALUES // rows, _LEAST_SIMULATED), rng)) is None:
        return False
    features = Features(sample.blurred(pilot))

    def described(columns: Array) -> list[Array]:
        telltales = guess.cause.telltales(sample, columns, guess.parameter)
        return features(sample.blurred(columns)) + [values[None].astype(float) for values in telltales]

    size = max(_FIRST_VALUES // rows, _LEAST_SIMULATED)
    while True:
        last = 2 * size >= most
        if (simulated := _simulate(guess, sample, most if last else size, rng)) is None:
            return False
        seen = described(sample.draws[:, :: 1 if last else -(-sample.count // size)])
        model = described(simulated)
        pvalues = [hotelling(*pair).pvalue for pair in zip(seen, model, strict=True)]
        pvalue = min(pvalues) * len(pvalues)
        if last or pvalue < _RULED_OUT:
            break
        size *= _GROWTH
    if pvalue < (_FITS_IF_FITTED if guess.cause.fitted else _FITS):
        return False
    right = described(sample.right)
    if guess.cause.is_like_a_tilt(guess.parameter) and _tilt_fits_better(
        *map(features.by_coordinate, (seen, model, right))
    ):
        return False
    departure = max(hotelling(*pair).excess for pair in zip(seen, right, strict=True))
    if efficiency * departure < (_CLEAR_IF_FITTED if guess.cause.fitted else _CLEAR):
        return False
    distances = guess.cause.distances_from_look_alikes(sample, guess.parameter, rng)
    return all(efficiency**0.5 * distance >= _APART for distance in distances)


def _tilt_fits_better(seen: tuple[Array, Array], model: tuple[Array, Array], right: tuple[Array, Array]) -> bool:
    """Whether the law, tilted along its coordinates to suit the draws, leaves less unexplained than the model."""
    left_by_tilt = hotelling(seen[0], right[0]).excess - hotelling(seen[1], right[1]).excess
    return left_by_tilt < hotelling(seen[0], model[0]).excess

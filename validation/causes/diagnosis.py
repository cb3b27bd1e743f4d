"""Naming a cause: only one whose draws cannot be told from the user's, while the law's clearly can."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...regions import TinyRegionError
from ...regions.arrays import Array
from ..measures.features import Features
from ..records import LikelyCause
from .base import Cause, SimplexMistake
from .suspect import Suspect

_LEAST_DRAWS = 30
_FIRST_VALUES, _GROWTH = 1 << 13, 8  # most guesses are ruled out by a few draws, so more are compared in stages
_LEAST_SIMULATED = 256
_PILOT_VALUES = 1 << 13
_MOST_FOR_COVARIANCE = 1 << 13
_RULED_OUT = 1e-4  # the p-value at which an early stage drops a guess
# The p-value of a fit must reach these. A fitted cause can bend towards other faults, so it is held to more.
_FITS, _FITS_IF_FITTED = 0.005, 0.03
# The chi-square, beyond its degrees of freedom, by which the draws must differ from the law. With less, a fault
# that is only somewhat like the cause would pass for it.
_CLEAR, _CLEAR_IF_FITTED = 40, 55


class _Contrast(NamedTuple):
    pvalue: float
    excess: float  # the chi-square beyond its degrees of freedom


@dataclass(frozen=True)
class _Guess:
    cause: Cause
    parameter: Any
    draw: Callable[[int], Array | None]


def diagnose(suspect: Suspect, causes: list[Cause], worth: float, rng: np.random.Generator) -> LikelyCause | None:
    """Return the one cause that fits, if there is one. `worth` is what a draw counts for.

    Dependence only makes it harder for a cause to fit, but it must be allowed for in the departure from the law.
    """
    evident = _evident(suspect, causes, rng)
    # Rounding can mimic an evident cause, so there one whose whole law fits comes first.
    if evident and not suspect.rounded:
        return evident
    return _imitated(suspect, causes, worth, rng) or evident


def _evident(suspect: Suspect, causes: list[Cause], rng: np.random.Generator) -> LikelyCause | None:
    for cause in causes:
        if cause.evident and (parameters := cause.guesses(suspect, rng)):
            return cause.explain(suspect.region, parameters[0])
    return None


def _imitated(suspect: Suspect, causes: list[Cause], worth: float, rng: np.random.Generator) -> LikelyCause | None:
    if min(suspect.count, suspect.right.shape[1]) < _LEAST_DRAWS:
        return None
    # A cause with nothing to tune is the simpler explanation, so the fitted ones are tried only if none fits.
    for fitted in (False, True):
        tried = [cause for cause in causes if cause.fitted == fitted and not cause.evident]
        fitting = [
            guess for cause in tried for guess in _guesses(cause, suspect, rng) if _fits(guess, suspect, worth, rng)
        ]
        if len({guess.cause.name for guess in fitting}) > 1:
            return None
        if fitting:
            return fitting[0].cause.explain(suspect.region, fitting[0].parameter)
    return None


def _guesses(cause: Cause, suspect: Suspect, rng: np.random.Generator) -> Iterator[_Guess]:
    region = suspect.region
    for parameter in cause.guesses(suspect, rng):
        yield _Guess(cause, parameter, partial(cause.draw, region, rng=rng, parameter=parameter))
        if isinstance(cause, SimplexMistake) and not cause.fitted and (region.lower > 0).any():
            yield _Guess(cause, parameter, partial(cause.draw, region, rng=rng, parameter=parameter, shifted=False))


def _simulate(guess: _Guess, suspect: Suspect, count: int, rng: np.random.Generator) -> Array | None:
    try:
        rows = guess.draw(count)
    except TinyRegionError:
        return None
    return None if rows is None else suspect.as_seen(rows, rng)


def _fits(guess: _Guess, suspect: Suspect, worth: float, rng: np.random.Generator) -> bool:
    rows, most = len(suspect.free), suspect.right.shape[1]
    if (pilot := _simulate(guess, suspect, max(_PILOT_VALUES // rows, _LEAST_SIMULATED), rng)) is None:
        return False
    features = Features(suspect.blurred(pilot))

    def described(columns: Array) -> list[Array]:
        telltales = guess.cause.telltales(suspect, columns, guess.parameter)
        return features(suspect.blurred(columns)) + [values[None].astype(float) for values in telltales]

    size = max(_FIRST_VALUES // rows, _LEAST_SIMULATED)
    while True:
        last = 2 * size >= most
        if (simulated := _simulate(guess, suspect, most if last else size, rng)) is None:
            return False
        seen = described(suspect.draws[:, :: 1 if last else -(-suspect.count // size)])
        model = described(simulated)
        pvalues = [_contrast(*pair).pvalue for pair in zip(seen, model, strict=True)]
        pvalue = min(pvalues) * len(pvalues)
        if last or pvalue < _RULED_OUT:
            break
        size *= _GROWTH
    if pvalue < (_FITS_IF_FITTED if guess.cause.fitted else _FITS):
        return False
    right = described(suspect.right)
    if guess.cause.is_like_a_tilt(guess.parameter) and _tilt_fits_better(
        *map(features.by_coordinate, (seen, model, right))
    ):
        return False
    departure = max(_contrast(*pair).excess for pair in zip(seen, right, strict=True))
    return worth * departure >= (_CLEAR_IF_FITTED if guess.cause.fitted else _CLEAR)


def _tilt_fits_better(seen: tuple[Array, Array], model: tuple[Array, Array], right: tuple[Array, Array]) -> bool:
    """Whether the law, tilted along its coordinates to suit the draws, leaves less unexplained than the model."""
    left_by_tilt = _contrast(seen[0], right[0]).excess - _contrast(seen[1], right[1]).excess
    return left_by_tilt < _contrast(seen[0], model[0]).excess


def _contrast(seen: Array, model: Array) -> _Contrast:
    """Test that two samples' features have the same means, by Hotelling's statistic."""
    from scipy.special import fdtrc

    counts = seen.shape[1], model.shape[1]
    stride = -(-sum(counts) // _MOST_FOR_COVARIANCE) if len(seen) > 1 else 1
    means = [sample.mean(axis=1, dtype=float) for sample in (seen, model)]
    centred = np.hstack([seen[:, ::stride] - means[0][:, None], model[:, ::stride] - means[1][:, None]])
    freedom = centred.shape[1] - 2
    variances, axes = np.linalg.eigh(centred @ centred.T / freedom)
    # The fixed sum ties some features together, and along those axes there is only rounding error.
    real = variances > max(1e-7 * variances.max(), 1e-12)
    if not (size := int(real.sum())):
        return _Contrast(1.0, 0.0) if np.allclose(*means) else _Contrast(0.0, np.inf)
    statistic = float((((means[0] - means[1]) @ axes[:, real]) ** 2 / variances[real]).sum())
    statistic /= 1 / counts[0] + 1 / counts[1]
    spare = freedom - size + 1
    return _Contrast(float(fdtrc(size, spare, statistic * spare / (size * freedom))), statistic - size)

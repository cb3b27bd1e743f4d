"""A symmetric Dirichlet law whose parameter is not 1."""

import copy
from collections.abc import Callable, Iterator

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import SimplexMistake, has_one_total
from .contrasts import distance_towards
from .sample import Sample

_TYPICAL = 2.0
_LEAST_DRAWS = 1000  # with fewer, even the mean of two right draws fits a Dirichlet law
_LEAST, _MOST = 0.02, 1000.0
_ROUGH_STEPS, _ROUGH_VALUES = 4, 1 << 14
_SMALLEST_SHARE = 1e-12  # below which a sampler's own arithmetic decides the value


_SIMULATED_VALUES = 1 << 19
_TUNING_STEPS = 10  # of bisection

Shape = tuple[int, int]
# Other numbers that get divided by their sum. As t grows from -1 to 1, each crowds the centre more.
_LOOK_ALIKES: list[Callable[[np.random.Generator, Shape, float], Array]] = [
    lambda rng, shape, t: rng.standard_exponential(shape) ** (30.0**-t),  # Weibull
    lambda rng, shape, t: np.exp(rng.standard_normal(shape) * 30.0**-t),  # log-normal
    lambda rng, shape, t: rng.random(shape) ** (30.0**-t),  # a power of uniform numbers
]


def _shares(sample: Sample, columns: Array) -> Array:
    lower = sample.region.lower
    shares = (sample.blurred(columns) - lower[sample.free, None]) / (sample.region.total_range[0] - lower.sum())
    return np.asarray(np.maximum(shares, _SMALLEST_SHARE))


def _log_product(sample: Sample, columns: Array) -> Array:
    """Return the sum of the logarithms of the shares, which holds all that a draw says of the parameter."""
    return np.asarray(np.log(_shares(sample, columns)).sum(axis=0))


def _shape(sample: Sample, columns: Array) -> Array:
    """Return features that tell one symmetric law from another."""
    shares = _shares(sample, columns)
    logarithms = np.log(shares)
    sums = [each.sum(axis=0) for each in (logarithms, logarithms**2, shares * logarithms, shares**0.5, shares**2)]
    return np.array([*sums, sums[0] ** 2, shares.max(axis=0)])


class _Normalised(SimplexMistake):
    def __init__(self, numbers: Callable[[np.random.Generator, Shape, float], Array]) -> None:
        self.numbers = numbers

    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: float) -> Array:
        numbers = np.maximum(self.numbers(rng, (count, n), parameter), np.finfo(float).tiny)
        return np.asarray(numbers / numbers.sum(axis=1, keepdims=True))

    def tuned(self, sample: Sample, rng: np.random.Generator) -> float:
        """Match the draws' mean log product by bisection, with the same random numbers at each step."""
        goal, low, high = _log_product(sample, sample.draws).mean(), -1.0, 1.0
        for _ in range(_TUNING_STEPS):
            middle, same = (low + high) / 2, copy.deepcopy(rng)
            rows = self.draw(sample.region, max(4 * _ROUGH_VALUES // len(sample.free), 64), same, middle)
            if rows is None or _log_product(sample, sample.as_seen(rows, same)).mean() < goal:
                low = middle
            else:
                high = middle
        return high


class Dirichlet(SimplexMistake):
    name = "dirichlet"
    fitted = True

    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: float | None) -> Array:
        return rng.dirichlet(np.full(n, parameter or _TYPICAL), count)

    def telltales(self, sample: Sample, columns: Array, parameter: float) -> list[Array]:
        return [_log_product(sample, columns)]

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[float]:
        """Match the mean of the telltale by Newton's method, on simulated draws since caps leave no formula."""
        if not has_one_total(sample.region) or sample.count < _LEAST_DRAWS:
            return []
        n, lower = len(sample.free), sample.region.lower[sample.free, None]
        goal = _log_product(sample, sample.draws).mean()
        rough, parameter = max(_ROUGH_VALUES // n, 64), self._from_squares(sample)
        for count in [rough] * _ROUGH_STEPS + [max(rough, sample.right.shape[1] // 2)]:
            if (rows := self.draw(sample.region, count, rng, parameter)) is None:
                return []
            telltale = _log_product(sample, sample.as_seen(rows, rng))
            logarithms = np.log(np.maximum(rows.T[sample.free] - lower, np.finfo(float).tiny)).sum(axis=0)
            # In an exponential family, the slope of a mean is a covariance.
            step = (goal - telltale.mean()) / max(np.cov(telltale, logarithms)[0, 1], np.finfo(float).eps)
            parameter = float(np.clip(parameter + step, max(parameter / 3, _LEAST), min(3 * parameter, _MOST)))
        return [parameter]

    def distances_from_look_alikes(self, sample: Sample, parameter: float, rng: np.random.Generator) -> Iterator[float]:
        count = max(_SIMULATED_VALUES // len(sample.free), 256)
        if (own := self.draw(sample.region, count // 2, rng, parameter)) is None:
            return
        seen, model = _shape(sample, sample.draws), _shape(sample, sample.as_seen(own, rng))
        for rival in map(_Normalised, _LOOK_ALIKES):
            if (rows := rival.draw(sample.region, count, rng, rival.tuned(sample, rng))) is not None:
                yield distance_towards(seen, model, _shape(sample, sample.as_seen(rows, rng)))

    def _from_squares(self, sample: Sample) -> float:
        """Return a first guess. With no caps, a share's variance is proportional to 1 / (n * parameter + 1)."""
        n = len(sample.free)
        narrowing = sample.right.var(axis=1).sum() / max(sample.draws.var(axis=1).sum(), np.finfo(float).eps ** 4)
        return float(np.clip(((n + 1) * narrowing - 1) / n, _LEAST, _MOST))

    def explain(self, region: Region, parameter: float) -> LikelyCause:
        shown = float(f"{parameter:.3g}" if abs(parameter - 1) > 0.05 else f"{parameter:.4g}")
        return LikelyCause(
            name=self.name,
            description=f"The draws are like a Dirichlet law with the parameter {shown:g}, which crowds the "
            f"{'centre' if parameter > 1 else 'edges'}.",
            advice="Set every parameter to 1: divide exponential numbers, not other gamma numbers, by their sum.",
            parameter=shown,
        )

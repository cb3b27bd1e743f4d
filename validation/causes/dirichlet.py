"""A symmetric Dirichlet law whose parameter is not 1."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import SimplexMistake, has_one_total
from .sample import Sample

_TYPICAL = 2.0
_LEAST, _MOST = 0.02, 1000.0
_ROUGH_STEPS, _ROUGH_VALUES = 4, 1 << 14
_SMALLEST_SHARE = 1e-12  # below which a sampler's own arithmetic decides the value


def _log_product(sample: Sample, columns: Array) -> Array:
    """Return the sum of the logarithms of the shares, which holds all that a draw says of the parameter."""
    lower = sample.region.lower
    shares = (sample.blurred(columns) - lower[sample.free, None]) / (sample.region.total_range[0] - lower.sum())
    return np.asarray(np.log(np.maximum(shares, _SMALLEST_SHARE)).sum(axis=0))


class Dirichlet(SimplexMistake):
    name = "dirichlet"
    fitted = True

    def shares(self, n: int, count: int, rng: np.random.Generator, parameter: float | None) -> Array:
        return rng.dirichlet(np.full(n, parameter or _TYPICAL), count)

    def telltales(self, sample: Sample, columns: Array, parameter: float) -> list[Array]:
        return [_log_product(sample, columns)]

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[float]:
        """Match the mean of the telltale by Newton's method, on simulated draws since caps leave no formula."""
        if not has_one_total(sample.region):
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

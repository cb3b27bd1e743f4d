"""The `drs` package from PyPI."""

import os
import warnings
from functools import cache
from typing import Any

import numpy as np

from ...regions import Region
from ..base import Sampler
from ..draws import Draws
from ..limits import BOUNDS_ONLY, finite_lower, finite_upper
from ..seeding import seeded_globals


@cache
def drs_module() -> Any:
    """Import the package without its deprecation warning or its changes to the environment."""
    environment = dict(os.environ)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        import drs
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)
    return drs.drs_module


class PackageDRS(Sampler):
    """Original DRS: the real PyPI package; biased."""

    takes = BOUNDS_ONLY
    batch = 128
    _packages = ("drs",)

    def __init__(self) -> None:
        drs_module()

    def __reduce__(self) -> tuple[Any, ...]:  # so that a new process imports the package before it is timed
        return PackageDRS, (), vars(self)

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        lower = finite_lower(region).tolist() if region.lower.any() else None
        upper = finite_upper(region).tolist() if np.isfinite(region.upper).any() else None
        if upper and not lower and 0 in upper:  # the package sees a fixed coordinate only if given both bounds
            lower = [0.0] * region.n
        with seeded_globals(rng):
            # drs_i is what drs calls, with the counts. It changes its arguments.
            results = [
                drs_module().drs_i(region.n, region.total, upper and upper[:], lower and lower[:]) for _ in range(count)
            ]
        rescales = sum(result.rescales_required for result in results)
        restarts = sum(result.retries for result in results)
        points = np.array([result.output_point for result in results], float)
        return Draws(points, count + rescales + restarts, rescales, restarts)

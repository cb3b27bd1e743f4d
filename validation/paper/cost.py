"""What a draw costs DRSC, and what it costs plain rejection."""

import time
from dataclasses import dataclass

import numpy as np

from ...regions import Scenario
from ...samplers import get_sampler
from ..sources.seeds import stream_key

_REPEATS = 3


@dataclass(frozen=True)
class SamplerWork:
    """Means for one accepted draw."""

    candidates: float  # points checked against the constraints
    fresh: float  # those of them that were new Dirichlet draws
    microseconds: float  # of processor time


@dataclass(frozen=True)
class CostComparison:
    scenario: Scenario
    draws: int
    drsc: SamplerWork
    rejection: SamplerWork


def _effort(name: str, scenario: Scenario, size: int, seed: int) -> SamplerWork:
    sampler, region = get_sampler(name), scenario.region
    rng = np.random.default_rng(stream_key(seed, f"cost {name}", region))
    candidates, restarts, seconds = 0.0, 0.0, []
    for _ in range(_REPEATS):
        began = time.process_time()
        draws = sampler.draw(region, size, rng)
        seconds.append(time.process_time() - began)
        assert draws.candidates is not None and draws.restarts is not None
        candidates, restarts = candidates + draws.candidates, restarts + draws.restarts
    # The quickest repeat leaves out DRSC's linear programs, which are solved once for a region.
    return SamplerWork(candidates / (_REPEATS * size), 1 + restarts / (_REPEATS * size), 1e6 * min(seconds) / size)


def compare_cost(scenario: Scenario, draws: int, seed: int) -> CostComparison:
    size = draws // _REPEATS
    drsc, rejection = (_effort(name, scenario, size, seed) for name in ("drsc", "rejection"))
    return CostComparison(scenario, _REPEATS * size, drsc, rejection)

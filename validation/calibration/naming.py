"""How often a fault's cause is named, and how often a wrong one is: in a small file, and with ample draws."""

from typing import Any, NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..results import CellResult
from .faults import FAULTY
from .faults.other_laws import OTHER_LAWS
from .faults.untuned import UNTUNED
from .running import MadeSampler, run_once

_FAULTS = FAULTY | UNTUNED
NAMEABLE = [name for name, fault in _FAULTS.items() if not fault.is_dependence and name not in OTHER_LAWS]
SMALL_FILE = 500
# Times the draws that catch the fault. A Dirichlet law is much nearer to its look-alikes than to the uniform law.
_AMPLE, _AMPLE_FOR_DIRICHLET = 4, 25
_LEAST_AMPLE = 2000  # so that every cause is tried
_LEAST_DRAWS, _MOST_DRAWS = 100, 200_000  # no fewer can pass, so no fewer count as catching
_SEARCH_STEP, _SEARCH_RUNS, _SEARCH_MISSES = 2**0.5, 10, 1


class Naming(NamedTuple):
    fault: str
    is_small: bool
    verdict: str
    expected: str | None
    named: str | None

    @property
    def wrong(self) -> bool:
        return self.named not in (None, self.expected)


def _run(name: str, draws: int, seed: int, **options: Any) -> CellResult:
    fault = _FAULTS[name]

    def make(region: Region, count: int, rng: np.random.Generator) -> Array:
        rows = fault.make(region, count, rng, fault.strength)
        assert isinstance(rows, np.ndarray)
        return rows

    return run_once(MadeSampler(name, make), fault.region, draws, seed=seed, **options)


def _catching_draws(name: str, seed: int) -> int:
    """Return the first size, in steps of the square root of 2, at which nine of ten runs find the fault."""
    rng, draws = np.random.default_rng(seed), _LEAST_DRAWS
    while draws < _MOST_DRAWS:
        misses = 0
        for own_seed in rng.integers(2**53, size=_SEARCH_RUNS).tolist():
            misses += _run(name, draws, own_seed, verdict_only=True).verdict != "non-uniform"
            if misses > _SEARCH_MISSES:
                break
        else:
            break
        draws = round(draws * _SEARCH_STEP)
    return draws


def trials(name: str, runs: int, seed: int) -> list[Naming]:
    """See what is named in `runs` runs with ample draws, and in as many on a small file."""
    rng, namings = np.random.default_rng([seed, 1]), []
    ample = _AMPLE_FOR_DIRICHLET if _FAULTS[name].cause == "dirichlet" else _AMPLE
    for draws, is_small in ((max(ample * _catching_draws(name, seed), _LEAST_AMPLE), False), (SMALL_FILE, True)):
        for own_seed in rng.integers(2**53, size=runs).tolist():
            result = _run(name, draws, own_seed, after_rejection="all")
            named = result.cause.name if result.cause else None
            namings.append(Naming(name, is_small, result.verdict, _FAULTS[name].cause, named))
    return namings

"""How often intervals miss values that are known exactly.

In each case a share s of the draws is kept out of the corner where x1 is over half of the sum. If the corner has the
mass m, then the misplaced share and the largest CDF error are both s m. The shares are such that a run is often
rejected at an early look by luck, which is when a careless interval overstates the bias.
"""

from dataclasses import dataclass, field
from math import comb
from typing import Any, Literal, NamedTuple

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..causes.base import uniform
from ..measures.quantities import load_metrics
from ..records import Interval
from .running import MadeSampler, run_once

ALPHA = 0.05  # far above the usual, so that a few hundred runs can show too many misses
_DRAWS = 40_000
_METRICS = ("x1 > sum(x) / 2", "max(x1 / sum(x) - 0.5, 0)")  # a rate, and a skewed quantity
_N, _WHOLE_TOTAL = 5, 21
# The mass of the corner, and the mean of the second metric. A share has the density 4 (1 - x)^3.
_CORNER = (1 / 16, 1 / 160)
_WAYS = {first: comb(_WHOLE_TOTAL - first + _N - 2, _N - 2) for first in range(_WHOLE_TOTAL // 2 + 1, _WHOLE_TOTAL + 1)}
_POINTS = comb(_WHOLE_TOTAL + _N - 1, _N - 1)
_LATTICE_CORNER = (
    sum(_WAYS.values()) / _POINTS,
    sum(ways * (first / _WHOLE_TOTAL - 0.5) for first, ways in _WAYS.items()) / _POINTS,
)


@dataclass(frozen=True)
class Case:
    name: str
    share: float
    keys: dict[str, Any] = field(default_factory=dict)
    after_rejection: Literal["none", "brief", "all"] = "none"
    decimals: int | None = None
    staying: float = 0.0  # the chance that a draw repeats the one before

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Array:
        fixed = Region(_N) if region.varies else region
        rows, waiting = uniform(fixed, count, rng), np.flatnonzero(rng.random(count) < self.share)
        while len(waiting := waiting[2 * rows[waiting, 0] > rows[waiting].sum(axis=1)]):
            rows[waiting] = uniform(fixed, len(waiting), rng)
        if region.varies:
            rows *= rng.uniform(0.1, 1, (count, 1))
        latest_move = np.maximum.accumulate(np.where(rng.random(count) < self.staying, 0, np.arange(count)))
        return np.asarray(rows[latest_move] if self.decimals is None else rows[latest_move].round(self.decimals))


class Coverage(NamedTuple):
    """Whether each interval held the true value."""

    case: str
    draws: int  # that were measured
    stopped_early: bool
    cdf_error: bool
    misplaced: bool
    rate: bool
    mean: bool


CASES = [
    Case("a right sampler", 0.0),
    Case("stopped at the rejection", 0.25),
    Case("going on briefly", 0.25, after_rejection="brief"),
    Case("going on to the end", 0.25, after_rejection="all"),
    Case("a gross fault", 1.0),
    Case("a constraint", 0.35, {"constraints": ["x2 + x3 <= x4 + x5"]}),
    Case("a lattice", 0.25, {"total": _WHOLE_TOTAL, "step": 1}),
    Case("each draw's own total", 0.35, {"total": "own"}),
    Case("three decimals", 0.25, decimals=3),
    Case("a chain that stays put", 0.5, staying=0.7),
]


def _holds(interval: Interval | None, value: float) -> bool:
    return interval is not None and interval.low <= value <= interval.high


def trials(case: Case, runs: int, seed: int) -> list[Coverage]:
    """Run the case at `ALPHA`. Each kind of interval should then miss in at most that share of the runs."""
    region, sampler = Region(_N, **case.keys), MadeSampler(case.name, case.draw)
    options = {"alpha": ALPHA, "metrics": load_metrics(_METRICS), "after_rejection": case.after_rejection}
    mass, mean = (case.share * value for value in (_CORNER if region.step is None else _LATTICE_CORNER))
    outcomes = []
    for own_seed in np.random.default_rng(seed).integers(2**53, size=runs).tolist():
        result = run_once(sampler, region, _DRAWS, seed=own_seed, **options)
        assert result.bias, result.finding
        outcomes.append(
            Coverage(
                case=case.name,
                draws=result.bias.draws,
                stopped_early=result.draws < _DRAWS,
                cdf_error=_holds(result.bias.cdf_error, mass),
                misplaced=result.bias.misplaced.low <= mass,
                rate=_holds(result.metrics[0].difference, -mass),
                mean=_holds(result.metrics[1].difference, -mean),
            )
        )
    return outcomes

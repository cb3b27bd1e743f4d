"""How often a fault's cause is named, and how often a wrong one is, at four times the draws that catch it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...regions import Region, Scenario
from ...regions.arrays import Array
from ...samplers import Draws, Sampler
from ..causes import CAUSES
from ..causes.base import discarding, uniform
from ..engine.planning import Effort, plan_cells
from ..engine.runner import run_cell
from ..measures.request import Measuring
from ..results import CellResult

Maker = Callable[[Region, int, np.random.Generator], Array | None]

MULTIPLE = 4
_ALPHA = 0.001
_LEAST_DRAWS, _MOST_DRAWS = 100, 200_000  # no fewer can pass, so no fewer count as catching
_SEARCH_STEP, _SEARCH_RUNS, _SEARCH_MISSES = 2**0.5, 10, 1


@dataclass(frozen=True)
class Case:
    name: str
    cause: str | None  # None for a fault that has no name
    keys: dict[str, Any]
    make: Maker = field(repr=False)
    decimals: int | None = None


class Naming(NamedTuple):
    case: str
    draws: int
    verdict: str
    expected: str | None
    named: str | None

    @property
    def wrong(self) -> bool:
        return self.named not in (None, self.expected)


class MadeSampler(Sampler):
    """A function of this folder, as a sampler."""

    _trusted = True

    def __init__(self, name: str, make: Maker, decimals: int | None = None) -> None:
        self.name, self.make, self.decimals = name, make, decimals

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        rows = self.make(region, count, rng)
        assert rows is not None
        return Draws(rows if self.decimals is None else rows.round(self.decimals))


def run_once(sampler: Sampler, region: Region, draws: int, alpha: float, seed: int, **changes: Any) -> CellResult:
    cell = plan_cells([sampler], [Effort(Scenario("case", region), draws, None)], alpha=alpha, seed=seed)[0]
    return run_cell(replace(cell, **changes))


def _known(cause: str, where: str, keys: dict[str, Any], parameter: Any = None, decimals: int | None = None) -> Case:
    return Case(f"{cause}, {where}", cause, keys, partial(CAUSES[cause].draw, parameter=parameter), decimals)


def _mixed(cause: str, share: float, region: Region, count: int, rng: np.random.Generator) -> Array:
    wrong = CAUSES[cause].draw(region, count, rng)
    assert wrong is not None
    return np.where(rng.random((count, 1)) < share, wrong, uniform(region, count, rng))


def _weighted(weight: Callable[[Array], Array], region: Region, count: int, rng: np.random.Generator) -> Array | None:
    def propose(size: int) -> Array:
        rows = uniform(region, size, rng)
        return np.asarray(rows[rng.random(size) < weight(rows)])

    return discarding(propose, region, count)


def _over_their_sum(
    law: str, arguments: tuple[Any, ...], region: Region, count: int, rng: np.random.Generator
) -> Array:
    numbers = np.abs(getattr(rng, law)(*arguments, size=(count, region.n)))
    return np.asarray(numbers / numbers.sum(axis=1, keepdims=True))


def _tilted(rows: Array) -> Array:
    return np.asarray(np.exp(-rows[:, 1]))


def _holed(rows: Array) -> Array:
    return np.asarray(np.linalg.norm(rows - 0.25, axis=1) > 0.1)


def _wavy(rows: Array) -> Array:
    return np.asarray(np.cos(9 * rows[:, 1]) ** 2)


def _shy_of_corners(rows: Array) -> Array:
    return np.asarray(np.minimum(2.5 * (1 - rows.max(axis=1)), 1) ** 2)


def _in_a_ball(rows: Array) -> Array:
    return np.asarray(np.square(rows).sum(axis=1) < 0.5)


_PLAIN, _CAPPED = {"n": 5}, {"n": 6, "total": 2.4, "upper": 1}
_FLOORED = {"n": 4, "total": 100, "lower": 10, "upper": 55}
_PAPER, _OVERLAP = {"upper": [0.1, 0.5, 0.8, 1]}, {"upper": [0.25, 0.25, 1, 1]}
CASES = [
    _known("normalised-uniforms", "n = 5", _PLAIN),
    _known("normalised-uniforms", "floors and caps, whole numbers", _FLOORED, decimals=0),
    _known("uunifast-exponent", "n = 10", {"n": 10, "total": 0.8}),
    _known("uunifast-exponent", "caps, 2 decimals", _CAPPED, decimals=2),
    _known("broken-stick", "n = 3", {"n": 3}),
    _known("broken-stick", "shuffled, floors and caps", _FLOORED, "shuffled"),
    _known("dirichlet", "0.7, caps", _CAPPED, 0.7),
    _known("dirichlet", "1.1, n = 20", {"n": 20}, 1.1),
    _known("dirichlet", "0.5, 2 decimals", _PLAIN, 0.5, decimals=2),
    _known("sorted", "caps", _CAPPED),
    _known("clipped", "unequal caps", _PAPER),
    _known("clipped", "floors and caps, 1 decimal", _FLOORED, decimals=1),
    _known("drs", "overlapping corners", _OVERLAP),
    _known("drs", "unequal caps", _PAPER),
    _known("drs", "simplified", {"upper": [0.5, 0.25, 1]}, "simplified"),
    _known("hidden-cap", "1 under a total of 2", {"n": 8, "total": 2}, 1.0),
    _known("hidden-cap", "on one coordinate", _PLAIN, np.array([0.5, 1, 1, 1, 1])),
    _known("exact-zeros", "5% of draws", _PLAIN),
    _known("fallback-point", "1% of draws", _CAPPED),
    Case("a tilt", None, _PAPER, partial(_weighted, _tilted)),
    Case("a hole", None, {"n": 4}, partial(_weighted, _holed)),
    Case("waves", None, {"n": 4}, partial(_weighted, _wavy)),
    Case("thin corners", None, {"n": 4}, partial(_weighted, _shy_of_corners)),
    Case("a ball", None, {"n": 4}, partial(_weighted, _in_a_ball)),
    Case("half-normal numbers over their sum", None, _PLAIN, partial(_over_their_sum, "normal", ())),
    Case("log-normal numbers over their sum", None, _PLAIN, partial(_over_their_sum, "lognormal", ())),
    Case("Weibull numbers over their sum", None, _PLAIN, partial(_over_their_sum, "weibull", (3,))),
    Case("unequal Dirichlet", None, {"n": 4}, partial(_over_their_sum, "standard_gamma", ([1, 1.2, 1.4, 1.6],))),
    Case("one draw in five normalised", None, _PLAIN, partial(_mixed, "normalised-uniforms", 0.2)),
    Case("one draw in ten sorted", None, _PLAIN, partial(_mixed, "sorted", 0.1)),
    Case("one draw in five a broken stick", None, _PLAIN, partial(_mixed, "broken-stick", 0.2)),
]


def catching_draws(case: Case, seed: int) -> int:
    """Return the first size, in steps of the square root of 2, at which nine of ten runs find the fault."""
    sampler, region = MadeSampler(case.name, case.make, case.decimals), Region(**case.keys)
    rng, draws = np.random.default_rng(seed), _LEAST_DRAWS
    while draws < _MOST_DRAWS:
        misses = 0
        for own_seed in rng.integers(2**53, size=_SEARCH_RUNS).tolist():
            misses += run_once(sampler, region, draws, _ALPHA, own_seed, brief=True).verdict != "non-uniform"
            if misses > _SEARCH_MISSES:
                break
        else:
            break
        draws = round(draws * _SEARCH_STEP)
    return draws


def trials(case: Case, runs: int, seed: int) -> list[Naming]:
    """Find the draws that catch the fault, and then see what is named in `runs` runs with four times as many."""
    sampler, region = MadeSampler(case.name, case.make, case.decimals), Region(**case.keys)
    draws, namings = MULTIPLE * catching_draws(case, seed), []
    for own_seed in np.random.default_rng([seed, 1]).integers(2**53, size=runs).tolist():
        result = run_once(sampler, region, draws, _ALPHA, own_seed, measuring=Measuring(after_rejection="all"))
        namings.append(
            Naming(case.name, draws, result.verdict, case.cause, result.cause.name if result.cause else None)
        )
    return namings

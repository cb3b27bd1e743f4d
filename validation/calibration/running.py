"""Judging the draws that calibration makes: as a sampler's, through the whole engine, or as a file's."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...regions import Region, Scenario
from ...regions.arrays import Array
from ...samplers import Draws, Sampler
from ...samplers.vectors import Vectors
from ..checks import CHECKS
from ..checks.base import Check
from ..decision.battery import AlphaShare
from ..decision.judge import Judge
from ..decision.verdict import Decision
from ..evidence.accumulated import Accumulated
from ..execution.workers import Workers
from ..options import Options
from ..pipeline import run_plans
from ..plan.cell import Plan
from ..plan.samplers import plan_cells
from ..resolve.scenarios import Effort
from ..results import CellResult, Results
from ..sources.schedule import FIRST_LOOK, blocks


class MadeSampler(Sampler):
    """A function of this folder, as a sampler."""

    _trusted = True

    def __init__(self, name: str, make: Callable[[Region, int, np.random.Generator], Array]) -> None:
        self.name, self.make = name, make

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        return Draws(self.make(region, count, rng))


def run_once(sampler: Sampler, region: Region, draws: int, **options: Any) -> CellResult:
    [cell] = plan_cells([sampler], [Effort(Scenario("case", region), draws, None)], Options(**options))
    blank = Results(alpha=cell.options.alpha, seed=cell.options.seed, cells=[])
    return run_plans([Plan.of(cell)], blank, Workers()).cells[0]


class Sample:
    """Draws, to which more can be added."""

    def __init__(
        self, region: Region, first: Vectors | Array, checks: Sequence[Check] = CHECKS, **options: Any
    ) -> None:
        vectors, given = _as_vectors(first), Options(**options)
        self.judge = Judge.for_draws(vectors[:FIRST_LOOK], region, given, given.seed, checks=checks)
        self.accumulated = Accumulated()
        self.add(vectors)

    def add(self, draws: Vectors | Array) -> None:
        vectors, before = _as_vectors(draws), self.accumulated.count
        for start, stop in blocks(before, before + len(vectors), self.judge.region):
            self.accumulated.absorb(self.judge.summarise(vectors[start - before : stop - before], start))

    def decide(self, share: AlphaShare) -> Decision:
        return self.judge.decide(self.accumulated, share)


def _as_vectors(draws: Vectors | Array) -> Vectors:
    return draws if isinstance(draws, Vectors) else Vectors(draws)

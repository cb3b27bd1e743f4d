"""Searching for a small scenario on which a sampler fails.

The search and the shrinking look at many scenarios, so their verdicts prove nothing. Only a last run on fresh
draws does, and those runs share the user's alpha.
"""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...regions import InputError, Region, Scenario, get_scenario, get_suite
from ...regions.arrays import Seed
from ...samplers import Sampler, get_sampler
from ...samplers.base import facts_about
from ...samplers.registry import SamplerLike
from ..engine import planning
from ..engine.cell import Cell
from ..engine.replay import DEFAULT_ALPHA
from ..engine.run import run_cells
from ..engine.runner import run_cell
from ..engine.workers import Workers, start_workers
from ..results import FAULTS, CellResult, Results
from .shrinking import simpler

_SEARCH_ALPHA = 1e-4
_SIZES = (4, 3, 6, 5, 10, 4, 8, 20)  # a round tries every family at one size
_FIRST_DRAWS, _MOST_DRAWS = 1 << 15, 1 << 22
_TRIAL_SHARE, _CONFIRM_SHARE = 0.02, 0.15  # of the budget, for the sampler


@dataclass(frozen=True)
class Hunt:
    scenario: Scenario | None  # the counterexample, if one was confirmed
    results: Results | None  # the run that confirmed it
    tried: int
    seconds: float
    seed: int


class _Hunter:
    def __init__(
        self,
        sampler: Sampler,
        budget: float,
        seed: int,
        timeout: float | None,
        workers: Workers,
        show: Callable[[float], None],
    ) -> None:
        self.sampler, self.budget, self.timeout, self.workers, self.show = sampler, budget, timeout, workers, show
        self.rng, self.began = np.random.default_rng(seed), time.monotonic()
        self.tried = self.confirmations = 0

    @property
    def spent(self) -> float:
        return (time.monotonic() - self.began) / self.budget

    def plan(self, scenario: Scenario, draws: int, share: float, alpha: float, seed: int) -> Cell:
        effort = planning.Effort(scenario, draws, share * self.budget)
        return planning.plan_cells([self.sampler], [effort], alpha=alpha, seed=seed, timeout=self.timeout)[0]

    def failures(self, trials: Iterable[tuple[Scenario, int]], until: float) -> Iterator[tuple[Scenario, CellResult]]:
        """Try scenarios, a few at a time, until this share of the budget is spent."""
        usable = ((scenario, draws) for scenario, draws in trials if not self.sampler.unsupported(scenario.region))
        while self.spent < until and (batch := list(itertools.islice(usable, self.workers.count))):
            cells = [
                replace(self.plan(*trial, _TRIAL_SHARE, _SEARCH_ALPHA, planning.choose_seed(self.rng)), brief=True)
                for trial in batch
            ]
            workers = self.workers if all(cell.source and cell.source.portable for cell in cells) else Workers()
            results = list(workers.in_order([partial(run_cell, cell) for cell in cells]))
            self.tried += sum(result.verdict != "unsupported" for result in results)
            self.show(min(self.spent, 1.0))
            for cell, result in zip(cells, results, strict=True):
                if result.verdict in (*FAULTS, "error"):
                    yield cell.scenario, result

    def candidates(self) -> Iterator[tuple[Scenario, int]]:
        """Yield ever more scenarios, with ever more draws."""
        families = dict.fromkeys(scenario.family for scenario in get_suite("standard") if scenario.family != "paper")
        for turn, n in enumerate(itertools.cycle(_SIZES)):
            draws = min(_FIRST_DRAWS << (turn // 3), _MOST_DRAWS) * 4 // max(n, 4)
            for family in families:
                if self.spent >= 1:
                    return
                with suppress(InputError):
                    yield get_scenario(f"{family}-{n}d-{self.rng.integers(10**6)}"), draws

    def shrink(self, scenario: Scenario, result: CellResult) -> list[Scenario]:
        """Return ever simpler scenarios that fail in the same way, the given one first."""
        path = [scenario]
        draws = max(4 * result.draws, _FIRST_DRAWS)
        seen: set[Region] = set()

        def unseen(parent: Scenario) -> Iterator[tuple[Scenario, int]]:
            for child in simpler(parent):
                if child.region not in seen:
                    seen.add(child.region)
                    yield child, draws

        until = max(1 - _CONFIRM_SHARE, self.spent + 0.1)
        while child := next(
            (s for s, r in self.failures(unseen(path[-1]), until) if r.verdict == result.verdict), None
        ):
            path.append(child)
        return path

    def confirm(self, scenario: Scenario, result: CellResult, alpha: float) -> tuple[Scenario, Results] | None:
        path = self.shrink(scenario, result)
        for found in dict.fromkeys([path[-1], path[0]]):
            self.confirmations += 1
            level, seed = alpha / 2**self.confirmations, planning.choose_seed(self.rng)
            named = Scenario("counterexample", found.region, found.family)
            cell = self.plan(named, 8 * max(4 * result.draws, _FIRST_DRAWS), _CONFIRM_SHARE, level, seed)
            results = run_cells(
                [cell], planning.blank_results([cell], seed, "", facts_about(self.sampler).packages), self.workers
            )
            if results.verdict in (*FAULTS, result.verdict):
                return named, results
        return None

    def run(self, alpha: float) -> tuple[Scenario, Results] | None:
        # An error is a lesser find than a bias, so the search goes on for a while after one.
        error = None
        trials = itertools.takewhile(lambda _: not error or self.spent < 0.5, self.candidates())
        for scenario, result in self.failures(trials, 1.0):
            if result.verdict == "error":
                error = error or (scenario, result)
            elif confirmed := self.confirm(scenario, result, alpha):
                return confirmed
        return self.confirm(*error, alpha) if error else None


def hunt(
    sampler: SamplerLike,
    *,
    budget: float = 50.0,
    alpha: float = DEFAULT_ALPHA,
    rng: Seed = None,
    jobs: int = 1,
    timeout: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Hunt:
    """Search generated scenarios for about `budget` seconds, shrink a failure, and confirm it on fresh draws.

    A right sampler yields a counterexample with probability at most `alpha`.
    """
    budget, alpha, seed = planning.positive(budget, "budget"), planning.share(alpha, "alpha"), planning.choose_seed(rng)
    chosen = get_sampler(sampler)
    patience = (
        planning.positive(timeout, "timeout")
        if timeout is not None
        else None
        if facts_about(chosen).trusted
        else max(budget / 2, 10)
    )
    with start_workers(jobs) as workers:
        hunter = _Hunter(chosen, budget, seed, patience, workers, progress or (lambda share: None))
        scenario, results = hunter.run(alpha) or (None, None)
    return Hunt(scenario, results, hunter.tried, hunter.spent * budget, seed)

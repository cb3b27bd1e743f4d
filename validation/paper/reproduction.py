"""Running all the experiments."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...regions import InputError, Region, Scenario, get_scenario
from ...regions.arrays import Seed
from ..api import compare
from ..arguments import choose_seed, positive
from ..execution.identity import versions
from ..execution.workers import start_workers
from ..plan.replay import DEFAULT_ALPHA
from ..results import CellResult
from ..tiling import TiledRegion, Tiling
from . import geometry, published
from .binned import LEAST_DRAWS, BinnedTest, binned_test, most_bins
from .cost import CostComparison, compare_cost
from .examples import EXAMPLES, Example, example

_PACKAGE_BINNED_DRAWS, _PACKAGE_DRAWS, _FAST_DRAWS, _COST_DRAWS = 400_000, 50_000, 1_000_000, 300_000
_LEAST_DRAWS = 3000
_MOST_SCALE = 100

_THREE_COORDINATES = ("paper-3d", "paper-corners")
_PATH_START = [0.72, 0.17, 0.11]  # the paper draws its starting point but gives no numbers

# Three binned tests and three runs of the battery share alpha equally. Beside each is its rough share of the time.
_STAGES = {"drs-fast": 0.05, "drs": 0.65, "drsc": 0.05, "package": 0.15, "vectorised": 0.05, "examples": 0.05}
_LEVEL = DEFAULT_ALPHA / len(_STAGES)


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    """The results of the paper's experiments, which `write_paper` turns into a page.

    Attributes
    ----------
    seed : int
        Repeats the run, if given as `rng`.
    scale, alpha, seconds : float
        The multiple of the usual draws, the level of the tests, and the time that the run took.
    tiling : Tiling
        The exact tiling of the paper's three-dimensional example.
    table : list of TiledRegion
        Its regions, in the order of the paper's Table 1.
    drs_cells : list of CellResult
        The verdicts on DRS.
    """

    seed: int
    scale: float
    alpha: float
    seconds: float
    versions: dict[str, str]
    tiling: Tiling
    table: list[TiledRegion]  # in the order of the paper's Table 1
    path: geometry.PointPath
    induced: list[geometry.InducedSimplices]
    binned: dict[str, BinnedTest]  # by sampler
    most_bins: int
    working_bounds: list[geometry.WorkingBounds]
    drs_cells: list[CellResult]
    examples: list[Example]
    costs: list[CostComparison]


class _Experiments:
    def __init__(self, scale: float, seed: int, jobs: int, progress: Callable[[float], None]) -> None:
        self.scale, self.seed, self.jobs, self.progress = scale, seed, jobs, progress
        self.done = 0.0

    def scaled(self, draws: int, least: int = _LEAST_DRAWS) -> int:
        return max(round(self.scale * draws), least)

    def stage(self, name: str) -> Callable[[float], None]:
        before, self.done = self.done, self.done + _STAGES[name]
        return lambda share: self.progress(before + share * _STAGES[name])

    def binned(self, name: str, region: Region, draws: int) -> BinnedTest:
        with start_workers(self.jobs) as workers:
            return binned_test(
                name,
                region,
                pilot_draws=min(self.scaled(published.PILOT_DRAWS), published.PILOT_DRAWS),
                draws=self.scaled(draws, LEAST_DRAWS),
                level=_LEVEL,
                seed=self.seed,
                workers=workers,
                progress=self.stage(name),
            )

    def battery(self, stage: str, samplers: Sequence[str], scenarios: Sequence[str], draws: int) -> list[CellResult]:
        return compare(
            samplers,
            scenarios,
            draws=self.scaled(draws),
            alpha=_LEVEL,
            rng=self.seed,
            jobs=self.jobs,
            progress=self.stage(stage),
        ).cells


def reproduce(
    *, scale: float = 1.0, rng: Seed = None, jobs: int = 1, progress: Callable[[float], None] | None = None
) -> Reproduction:
    """Run the paper's experiments.

    Parameters
    ----------
    scale : float, default 1
        Multiplies the draws, down to the fewest that each test needs.
    rng : int or numpy.random.Generator, optional
    jobs : int, default 1
        The processes to use; -1 for one a core.
    progress : callable, optional
        Called with the share of the run that is done.

    Returns
    -------
    Reproduction

    Examples
    --------
    >>> reproduce(scale=0.001, rng=1).tiling.steps
    7
    """
    if positive(scale, "scale") > _MOST_SCALE:
        raise InputError(f"scale must be at most {_MOST_SCALE}, not {scale:g}.")
    began, seed = time.monotonic(), choose_seed(rng)
    run = _Experiments(scale, seed, jobs, progress or (lambda share: None))
    tiled, corners, four = map(get_scenario, (*_THREE_COORDINATES, "paper-4d"))
    examples = [get_scenario(name) for name in EXAMPLES]
    slanted = Scenario("slanted", Region(3, constraints=["x1 + 0.5*x2 <= 0.6"]))
    small = Scenario("small", Region(4, upper=0.3))

    sizes = {"drs-fast": published.BINNED_DRAWS, "drs": _PACKAGE_BINNED_DRAWS, "drsc": published.BINNED_DRAWS}
    binned = {name: run.binned(name, four.region, draws) for name, draws in sizes.items()}
    drs_cells = run.battery("package", ["drs"], [*_THREE_COORDINATES, four.name], _PACKAGE_DRAWS)
    drs_cells += run.battery("vectorised", ["drs-fast", "drs-simplified"], _THREE_COORDINATES, _FAST_DRAWS)
    example_cells = run.battery("examples", ["drsc"], EXAMPLES, _FAST_DRAWS)

    draws, tiling = min(run.scaled(_COST_DRAWS), _COST_DRAWS), geometry.tiling_for(tiled)
    with start_workers(1):  # for one BLAS thread, since the time of every thread is counted
        costs = [compare_cost(scenario, draws, seed) for scenario in (tiled, corners, four, *examples, small)]
    return Reproduction(
        seed=seed,
        scale=scale,
        alpha=DEFAULT_ALPHA,
        versions=versions(["drs"]),
        tiling=tiling,
        table=geometry.in_published_order(tiling),
        path=geometry.follow(Region(upper=[0.3, 1, 1]), _PATH_START),
        induced=[geometry.induced_simplices(scenario) for scenario in (corners, slanted, four)],
        binned=binned,
        most_bins=most_bins(four.region),
        working_bounds=[geometry.working_bounds(scenario) for scenario in (tiled, corners, four)],
        drs_cells=drs_cells,
        examples=[example(*pair, draws, seed) for pair in zip(examples, example_cells, strict=True)],
        costs=costs,
        seconds=time.monotonic() - began,
    )

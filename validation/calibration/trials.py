"""Whole runs of the engine, repeated over seeds: on right samplers, and on the published biases."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...regions import Region, get_scenario
from ...regions.arrays import Array
from ...samplers import get_sampler
from ..decision.battery import AlphaShare
from ..results import TruthSource
from .dependent import DEPENDENT
from .faults.other_laws import OTHER_LAWS
from .running import MadeSampler, Sample, run_once


class Kind(NamedTuple):
    scenario: str
    sampler: str  # a right one; where it can, one that shares no code with the reference
    decimals: int  # coarse enough to matter, for runs with rounded input
    truth: TruthSource | None = None  # set to try the walk where it would not be needed


KINDS = [
    Kind("paper-4d", "rejection", 2),
    Kind("paper-3d", "drsc", 2),
    Kind("simplex-2d", "uunifast", 2),
    Kind("simplex-20d", "uunifast", 3),
    Kind("equal-caps-6d", "randfixedsum", 1),
    Kind("two-sided-5d", "rejection", 2),
    Kind("thin-7d", "exact", 5),
    Kind("random-bounds-12d", "exact", 3),
    Kind("linear-4d", "rejection", 2),
    Kind("equality-5d", "exact", 2),
    Kind("band-5d", "drsc", 2),
    Kind("disconnected-3d", "rejection", 2),
    Kind("ranking-5d", "rejection", 2, "walk"),
    Kind("nonlinear-3d", "rejection", 2, "walk"),
    Kind("equality-6d", "exact", 3, "walk"),
]
FORMS = ("full precision", "decimals", "full precision", "3 significant digits", "float32", "truncated", "odd steps")
_DEPENDENT_SIZES, _SIDE_BY_SIDE = (500, 20_000), 10
_LEAST_STEPS = 60  # of each chain. Shorter ones have hardly moved, and can pass for independent draws of another law.


def _saved(kind: Kind, form: str, region: Region, count: int, rng: np.random.Generator) -> Array:
    """Return a sampler's draws as a file would hold them."""
    x, decimals = get_sampler(kind.sampler).sample(region, count, rng=rng), kind.decimals
    if form == "decimals":
        return x.round(decimals)
    if form == "truncated":
        return np.asarray(np.floor(x * 10 ** (decimals + 1)) / 10 ** (decimals + 1))
    if form == "odd steps":  # that differ by column, and then stored in single precision
        steps = np.resize([0.37, 0.25, 1 / 3], region.n) / 10**decimals
        return np.asarray(np.rint(x / steps) * steps, np.float32)
    if form == "3 significant digits":
        unit = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(x), 1e-99))) - 2)
        return np.asarray(np.rint(x / unit) * unit)
    return x.astype(np.float32) if form == "float32" else x


@dataclass(frozen=True)
class Trial:
    scenario: str
    form: str
    draws: int
    alpha: float
    seed: int
    truth: str
    verdict: str
    pvalues: dict[str, float]


def _size(sizes: tuple[int, int], rng: np.random.Generator) -> int:
    return round(float(np.exp(rng.uniform(*np.log(sizes)))))


def null_trials(kind: Kind, runs: int, alpha: float, sizes: tuple[int, int], seed: int) -> list[Trial]:
    """Run a right sampler, at sizes spread evenly on a log scale and in each form of input."""
    rng = np.random.default_rng(seed)
    trials = []
    for _ in range(runs):
        draws, form = _size(sizes, rng), FORMS[rng.integers(len(FORMS))]
        own_seed = int(rng.integers(2**53))
        sampler, region = MadeSampler(kind.sampler, partial(_saved, kind, form)), get_scenario(kind.scenario).region
        result = run_once(sampler, region, draws, seed=own_seed, alpha=alpha, truth=kind.truth, verdict_only=True)
        pvalues = {check.name: check.pvalue for check in result.checks if check.pvalue is not None}
        trials.append(Trial(kind.scenario, form, draws, alpha, own_seed, result.truth or "", result.verdict, pvalues))
    return trials


def law_trials(name: str, runs: int, alpha: float, sizes: tuple[int, int], seed: int) -> list[Trial]:
    """Run the right sampler of one of the other laws."""
    rng, fault = np.random.default_rng(seed), OTHER_LAWS[name]
    region, trials = fault.region, []
    for _ in range(runs):
        draws, own_seed = _size(sizes, rng), int(rng.integers(2**53))
        made = fault.make(region, draws, np.random.default_rng(own_seed), 0.0)
        decision = Sample(region, made, seed=own_seed, **fault.options).decide(AlphaShare(alpha))
        pvalues = {check.name: check.pvalue for check in decision.checks if check.pvalue is not None}
        trials.append(Trial(name, "", draws, alpha, own_seed, "", decision.verdict, pvalues))
    return trials


def dependent_trials(name: str, runs: int, alpha: float, seed: int) -> list[Trial]:
    """Run a right sampler whose draws are dependent. One run in four is rounded."""
    rng, sampler = np.random.default_rng(seed), DEPENDENT[name]
    region, trials = Region(sampler.n), []
    for first in range(0, runs, _SIDE_BY_SIDE):
        draws = _size((max(_DEPENDENT_SIZES[0], _LEAST_STEPS * sampler.chains), _DEPENDENT_SIZES[1]), rng)
        for x in sampler.make(min(_SIDE_BY_SIDE, runs - first), draws, sampler.n, rng):
            form, own_seed = "decimals" if rng.random() < 0.25 else "full precision", int(rng.integers(2**53))
            decision = Sample(region, x.round(3) if form == "decimals" else x, seed=own_seed).decide(AlphaShare(alpha))
            trials.append(Trial(name, form, draws, alpha, own_seed, "", decision.verdict, {}))
    return trials


class Benchmark(NamedTuple):
    """A published bias, and the draws with which it must be caught nine times in ten."""

    sampler: str
    upper: tuple[float, ...]
    draws: int


BENCHMARKS = [
    Benchmark("drs-fast", (0.1, 0.5, 0.8, 1), 26_000),
    Benchmark("drs-fast", (0.25, 0.25, 1, 1), 6_200),
    Benchmark("drs-simplified", (0.5, 0.25, 1), 6_000),
]


def benchmark_catches(benchmark: Benchmark, runs: int, alpha: float, seed: int) -> int:
    region, sampler = Region(upper=benchmark.upper), get_sampler(benchmark.sampler)
    seeds = np.random.default_rng(seed).integers(2**53, size=runs).tolist()
    results = (run_once(sampler, region, benchmark.draws, seed=each, alpha=alpha, verdict_only=True) for each in seeds)
    return sum(result.verdict == "non-uniform" for result in results)

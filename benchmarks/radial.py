"""Measure the radial test's false alarms, and its power in 60 dimensions, for docs/error-rates.md.

Run ``python benchmarks/radial.py``. The draws come from NumPy alone.
"""

from collections.abc import Callable, Iterator

import numpy as np
from speed import RNG, slanted_simplices

from simplexcheck.regions import Region
from simplexcheck.validation import check_sample
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.checks.joint import radial
from simplexcheck.validation.decision.battery import AlphaShare

RUNS, DRAWS, LEVELS = 60, 500, (0.05, 0.01, 0.001)
POWER_RUNS, POWER_DRAWS, SHRUNK = 20, 1500, 0.999
STORED: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "full precision": lambda x: x,
    "float32": lambda x: x.astype(np.float32).astype(float),
    "3 decimals": lambda x: x.round(3),
}


def flat(count: int, n: int) -> np.ndarray:
    return RNG.dirichlet(np.ones(n), count)


def slanted(simplices: int, count: int) -> tuple[Region, np.ndarray]:
    A, b, x = slanted_simplices(simplices, count)
    return Region(A_ub=A, b_ub=b, total="any", lower=-np.inf), x


def polytopes(count: int) -> Iterator[tuple[Region, np.ndarray]]:
    yield Region(3), flat(count, 3)
    yield Region(60), flat(count, 60)
    yield Region(5, total=(0, 1)), flat(count, 6)[:, 1:]
    yield Region(4, total=4001, lower=1000), 1000 + flat(count, 4)
    yield Region(8, constraints="x1..x7 <= x2..x8"), np.sort(flat(count, 8))
    yield Region(total=4, A_eq=np.repeat(np.eye(4), 3, axis=1), b_eq=np.ones(4)), flat(4 * count, 3).reshape(count, 12)
    yield slanted(2, count)
    yield slanted(12, count)


def false_alarms() -> None:
    print("| stored with |", " | ".join(f"p <= {level}" for level in LEVELS), "|\n|---|---|---|---|")
    for name, store in STORED.items():
        pvalues = [
            Sample(region, store(run), [radial.CHECK], seed=seed).decide(AlphaShare(0.001)).checks[-1].pvalue
            for region, x in polytopes(RUNS * DRAWS)
            for seed, run in enumerate(np.split(x, RUNS))
        ]
        counts = (f"{sum(p <= level for p in pvalues)} / {len(pvalues)}" for level in LEVELS)
        print(f"| {name} |", " | ".join(counts), "|", flush=True)


def power() -> None:
    region, x = slanted(12, POWER_RUNS * POWER_DRAWS)
    centre = x.mean(axis=0)
    for scale in (1, SHRUNK):
        runs = np.split(centre + scale * (x - centre), POWER_RUNS)
        verdicts = [check_sample(run, region, rng=RNG).verdict for run in runs]
        print(f"scaled by {scale}:", {verdict: verdicts.count(verdict) for verdict in verdicts}, flush=True)


if __name__ == "__main__":
    false_alarms()
    power()

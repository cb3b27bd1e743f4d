"""How far a biased generator moves a published kind of figure: the share of task sets that a test accepts.

Run it, or name the functions:
simplexcheck certify examples/task_sets.py:scaled --n 5 --total 0.76 --metric examples/acceptance_ratio.py:hyperbolic
"""

import numpy as np

from simplexcheck.regions import Region, Scenario
from simplexcheck.validation import compare

TASKS = 5


def hyperbolic(utilisations: np.ndarray) -> np.ndarray:
    """Whether the hyperbolic bound finds a task set schedulable under rate-monotonic priorities."""
    return np.asarray(np.prod(1 + utilisations, axis=-1) <= 2)


def scaled(n: int, u: float, size: int, rng: np.random.Generator) -> np.ndarray:
    """Biased: scaling crowds the draws towards equal shares, which this test likes least."""
    numbers = rng.random((size, n))
    return np.asarray(u * numbers / numbers.sum(axis=1, keepdims=True))


if __name__ == "__main__":
    loads = [Scenario(f"{load:g}", Region(TASKS, total=load)) for load in (0.75, 0.76, 0.77, 0.78)]
    results = compare(["uunifast", scaled], loads, metrics=[hyperbolic], draws=50_000, rng=1)
    print("utilisation  generator  accepted  should be  difference in points")
    for cell in results.cells:
        (metric,) = cell.metrics
        assert metric.difference
        low, high = 100 * metric.difference.low, 100 * metric.difference.high
        shares = f"{metric.sampler:8.1%}  {metric.law:9.1%}"
        print(f"{cell.scenario:11}  {cell.sampler:9}  {shares}  {low:+.1f} to {high:+.1f}")

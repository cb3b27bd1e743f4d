"""Utilisations for real-time task sets: UUniFast against scaling uniform numbers.

Run it, or name a function: simplexcheck certify examples/task_sets.py:uunifast --n 5 --total 0.8
"""

import random

from simplexcheck.regions import Region, Scenario
from simplexcheck.reports import describe_run
from simplexcheck.validation import compare


def uunifast(n: int, u: float) -> list[float]:
    """Split the utilisation `u` among `n` tasks (Bini and Buttazzo, 2005)."""
    shares = []
    for later_tasks in range(n - 1, 0, -1):
        passed_on = u * random.random() ** (1 / later_tasks)
        shares.append(u - passed_on)
        u = passed_on
    return [*shares, u]


def uunifast_discard(n: int, u: float, max_util: float = 1.0) -> list[float]:
    """Try again until no task needs more than one processor can give."""
    while max(shares := uunifast(n, u)) > max_util:
        pass
    return shares


def scaled(n: int, u: float) -> list[float]:
    """Biased: scaling crowds the draws towards equal shares."""
    sizes = [random.random() for _ in range(n)]
    return [u * size / sum(sizes) for size in sizes]


if __name__ == "__main__":
    platforms = [
        Scenario("one-processor", Region(5, total=0.8)),
        Scenario("four-processors", Region(8, total=2.5, upper=1)),
    ]
    print(describe_run(compare([uunifast, uunifast_discard, scaled], platforms, draws=20_000, rng=1)))

"""How often the interval on a task metric misses the true difference. Give the runs for each row, and their sets.

The sets have five tasks with periods of 10 to 100 ticks, and the metric is rate-monotonic response-time analysis.
The truth comes from NumPy's Dirichlet draws and plain rejection.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

from simplexcheck.validation import check_sample

TASKS, TOTAL, ALPHA, SETS_FOR_THE_TRUTH = 5, 0.88, 0.1, 100_000
CUTS = {"exact": np.asarray, "nearest": np.rint, "down": np.floor}  # Every other kind is rounded up.
KINDS = [*CUTS, "up", "own caps", "own totals", "sorted"]


def meets_deadlines(wcets: list[float], periods: list[float]) -> bool:
    tasks = sorted(zip(periods, wcets, strict=True), key=lambda task: task[0])
    for rank, (deadline, wcet) in enumerate(tasks):
        response, demand = 0.0, wcet
        while response < demand <= deadline:
            response, demand = demand, wcet + sum(-(-demand // period) * cost for period, cost in tasks[:rank])
        if demand > deadline:
            return False
    return True


def schedulable(tasks: list[dict[str, Any]]) -> bool:
    return meets_deadlines([task["wcet"] for task in tasks], [task["period"] for task in tasks])


def task_sets(kind: str, count: int, weight: float, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Return each field with a row for each set. A weight of 1 gives right sets."""
    periods, caps = rng.integers(10, 101, (count, TASKS)), np.ones((count, TASKS))
    if kind == "own caps":
        caps[:, :2] = rng.uniform(0.15, 0.4, (count, 2))
    shares = np.full((count, TASKS), np.inf)
    while (over := (shares > caps).any(axis=1)).any():
        totals = rng.uniform(0.75, 0.95, (over.sum(), 1)) if kind == "own totals" else TOTAL
        shares[over] = totals * rng.dirichlet([weight] * TASKS, over.sum())
    wcets = np.maximum(CUTS.get(kind, np.ceil)(shares * periods), kind != "exact")
    fields = {"wcet": wcets, "period": periods, "cap": np.ceil(caps * periods)}
    if kind == "sorted":
        order = np.argsort(wcets / periods, axis=1)
        return {name: np.take_along_axis(values, order, axis=1) for name, values in fields.items()}
    return fields


def accepted(kind: str, weight: float, rng: np.random.Generator) -> float:
    fields = task_sets(kind, SETS_FOR_THE_TRUTH, weight, rng)
    return float(np.mean(list(map(meets_deadlines, fields["wcet"].tolist(), fields["period"].tolist()))))


def row(kind: str, weight: float, runs: int, sets: int, rng: np.random.Generator) -> str:
    truth = accepted(kind, weight, rng) - accepted(kind, 1, rng) if weight != 1 else 0.0
    region = {"total": "own" if kind == "own totals" else TOTAL}
    options = {"sorted": kind == "sorted", "upper_value": "cap / period" if kind == "own caps" else None}
    intervals = []
    for _ in range(runs):
        fields = {name: values.ravel() for name, values in task_sets(kind, sets, weight, rng).items()}
        table = pd.DataFrame({"set": np.arange(sets * TASKS) // TASKS} | fields)
        [cell] = check_sample(table, region, task_metrics=[schedulable], alpha=ALPHA, rng=rng, **options).cells
        intervals += [metric.difference for metric in cell.metrics]
    misses = sum(not interval.low <= truth <= interval.high for interval in intervals)
    mean = np.mean([interval.estimate for interval in intervals])
    return f"{kind:10}  {weight:6g}  {truth:+.4f}  {mean:+.4f}  {misses} of {len(intervals)}"


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    print(f"kind        weight  truth    mean     misses at alpha = {ALPHA}")
    for name in KINDS:
        for concentration in (1, 3):
            print(row(name, concentration, int(sys.argv[1]), int(sys.argv[2]), generator), flush=True)

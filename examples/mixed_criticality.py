"""A small mixed-criticality study: task sets from the drs package, and a response-time test for them.

Run it with the number of sets for each utilisation, and it writes sets.csv. See docs/does-it-matter.md.
"""

import csv
import random
import sys
import warnings
from pathlib import Path
from typing import Any

with warnings.catch_warnings(action="ignore"):  # The package warns of its own bias when it is imported.
    from drs import drs

Task = dict[str, Any]

TASKS, HI_TASKS = 8, 4
TOTALS = (0.6, 0.7, 0.8, 0.9)


def task_set(total: float) -> list[Task]:
    """Return tasks whose utilisation is `total` in LO mode, and also in HI mode, where only the HI tasks run."""
    u_hi = drs(HI_TASKS, total)
    caps = [*u_hi, *[1.0] * (TASKS - HI_TASKS)]
    u_lo = drs(TASKS, total, caps)
    tasks = []
    for place in range(TASKS):
        is_hi, period = place < HI_TASKS, round(10_000 * 100 ** random.random())  # 10 ms to 1 s, in microseconds
        c_lo, c_hi = (max(round(u * period), 1) for u in (u_lo[place], caps[place] if is_hi else u_lo[place]))
        tasks.append({"crit": "HI" if is_hi else "LO", "period": period, "c_lo": c_lo, "c_hi": c_hi})
    return tasks


def response_time(work: int, interference: list[tuple[int, int]], deadline: int) -> int:
    """Solve R = work + sum(ceil(R / T) * C) over the pairs (C, T), or stop once R passes the deadline."""
    response = work
    while response <= deadline:
        demand = work + sum(-(-response // period) * wcet for wcet, period in interference)
        if demand == response:
            break
        response = demand
    return response


def amc_rtb(tasks: list[Task]) -> bool:
    """Tell whether the set is schedulable by AMC-rtb, with rate-monotonic priorities and deadlines equal to periods."""
    tasks = sorted(tasks, key=lambda task: task["period"])
    for rank, task in enumerate(tasks):
        above, deadline = tasks[:rank], task["period"]
        in_lo_mode = response_time(task["c_lo"], [(each["c_lo"], each["period"]) for each in above], deadline)
        if in_lo_mode > deadline:
            return False
        if task["crit"] == "HI":
            # LO tasks can interfere only before the mode changes, which is within the response time in LO mode.
            lo_work = sum(-(-in_lo_mode // each["period"]) * each["c_lo"] for each in above if each["crit"] == "LO")
            hi_tasks = [(each["c_hi"], each["period"]) for each in above if each["crit"] == "HI"]
            if response_time(task["c_hi"] + lo_work, hi_tasks, deadline) > deadline:
                return False
    return True


if __name__ == "__main__":
    random.seed(1)
    with Path("sets.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, ["target", "set", "crit", "period", "c_lo", "c_hi"])
        writer.writeheader()
        for total in TOTALS:
            for number in range(int(sys.argv[1])):
                writer.writerows({"target": total, "set": number} | task for task in task_set(total))

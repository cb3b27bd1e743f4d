"""Write the task sets of a small schedulability study: a folder for each utilisation, and a file for each set.

Run it, and then: simplexcheck check sweep --total-value folder
"""

import random
from pathlib import Path

from task_sets import scaled, uunifast

TASKS, SETS = 5, 300
GENERATORS = {0.72: uunifast, 0.74: uunifast, 0.76: scaled, 0.78: uunifast, 0.8: uunifast}  # one is biased


def write_set(path: Path, utilisations: list[float]) -> None:
    lines = ["Name,WCET,Period"]
    for task, utilisation in enumerate(utilisations):
        period = random.randint(1_000, 100_000)
        lines.append(f"T{task},{max(round(utilisation * period), 1)},{period}")
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    random.seed(1)
    for total, generator in GENERATORS.items():
        folder = Path("sweep", f"U{total:.2f}")
        folder.mkdir(parents=True)
        for number in range(SETS):
            write_set(folder / f"set-{number}.csv", generator(TASKS, total))

"""Many assertions as one run, for the report."""

import math
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from ..reports import load_results
from ..validation import CellResult, CheckResult, Results
from ..validation.execution.identity import versions
from ..validation.plan.replay import DEFAULT_ALPHA
from .context import Record


def merge(records: Sequence[tuple[str, Record]], seed: int) -> Results:
    """Return the cells of each record, in the order of the tests' ids.

    Each assertion was decided at an alpha of its own, so only their sum bounds the chance of any false alarm.
    """
    spent = math.fsum(record["alpha"] for _, record in records if record["verdict"] != "unsupported")
    alpha = min(float(f"{spent:.12g}") or DEFAULT_ALPHA, math.nextafter(1, 0))
    cells: list[CellResult] = []
    pooled: list[CellResult] = []
    packages = versions()
    seen: Counter[tuple[str, str]] = Counter()
    for test, record in sorted(records, key=lambda pair: pair[0]):
        results = _load(record["results"])
        name = test.rpartition("::")[2]
        notes = [f"From {test}, with alpha = {results.alpha:g} and seed = {results.seed}."]
        if record["tries"] > 1:
            notes.append(f"This is the last that counted of {record['tries']:,} calls made under Hypothesis.")
        for cell in results.cells:
            scenario = name if cell.scenario == "region" else cell.scenario
            level = cell.level and replace(cell.level, series=", ".join(filter(None, [name, cell.level.series])))
            scenario = level.name if level else scenario
            seen[cell.sampler, scenario] += 1
            if (copies := seen[cell.sampler, scenario]) > 1:
                scenario = f"{scenario} ({copies})"
            checks = [_rescaled(check, alpha / results.alpha) for check in cell.checks]
            cells.append(replace(cell, scenario=scenario, level=level, notes=[*cell.notes, *notes], checks=checks))
        pooled += [replace(cell, scenario=f"{name}, {cell.scenario}") for cell in results.pooled]
        packages |= results.versions
    created = datetime.now(UTC).isoformat(timespec="seconds")
    return Results(alpha=alpha, seed=seed, cells=cells, created=created, versions=packages, pooled=pooled)


def _rescaled(check: CheckResult, factor: float) -> CheckResult:
    """Return the check with a p-value that stands to the report's alpha as it stood to the assertion's."""
    if check.adjusted_pvalue is None:
        return check
    return replace(check, adjusted_pvalue=min(check.adjusted_pvalue * factor, 1.0))


def _load(text: str) -> Results:
    with tempfile.TemporaryDirectory(prefix="simplexcheck-") as folder:
        file = Path(folder, "results.json")
        file.write_text(text, encoding="utf-8")
        return load_results(file)

"""From what the user asked for to cells."""

import hashlib
import os
import platform
import secrets
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import ROUND_DOWN, Context, Decimal
from importlib.metadata import PackageNotFoundError, version
from typing import Any, TypeAlias

import numpy as np

from ...regions import InputError, Region, Scenario, get_scenario
from ...regions.arguments import number, whole_number
from ...regions.arrays import Seed
from ...regions.scenarios.catalogue import find_suite
from ...samplers import Sampler
from ...samplers.base import facts_about
from ..decision.rule import Level
from ..results import Results
from .cell import Cell
from .replay import Replay
from .sources import SamplerSource

RegionLike: TypeAlias = Region | Scenario | str | os.PathLike[str]

DEFAULT_DRAWS, DEFAULT_SECONDS = 100_000, 60.0
_FULL_EFFORT_N = 8  # above this, suites draw fewer vectors, so that cells take about equally long
MOST_DRAWS = 10**12


@dataclass(frozen=True)
class Effort:
    scenario: Scenario
    draws: int
    seconds: float | None


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def choose_seed(rng: Seed) -> int:
    if rng is None:
        return secrets.randbelow(10**9)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(10**9))
    return whole_number(rng, "the seed", 0, 2**128)


def share(value: Any, what: str) -> float:
    if not 1e-100 <= (checked := number(value, what)) < 1:
        raise InputError(f"{what} must be above 0 and below 1, not {value!r}.")
    return checked


def positive(value: Any, what: str) -> float:
    if (checked := number(value, what)) <= 0:
        raise InputError(f"{what} must be a positive number, not {value!r}.")
    return checked


def as_scenario(region: RegionLike) -> Scenario:
    if isinstance(region, Scenario):
        return region
    if isinstance(region, Region):
        return Scenario("region", region)
    if isinstance(region, str | os.PathLike):
        return get_scenario(region)
    raise InputError(f"expected a Region, a Scenario, a scenario's name or its file, not {region!r:.60}.")


def distinct(names: Iterable[str]) -> list[str]:
    """Number the second and later uses of a name."""
    seen: Counter[str] = Counter()
    labels = []
    for name in names:
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels


def efforts(regions: RegionLike | Iterable[RegionLike] | None, suite: str | None, draws: int | None) -> list[Effort]:
    """Return each scenario with its draws and its time budget, which explicit draws lift."""
    if regions is None:
        regions, suite = [], suite or "standard"
    listed = list(regions) if isinstance(regions, Iterable) and not isinstance(regions, str) else [regions]
    found = [Effort(as_scenario(region), DEFAULT_DRAWS, DEFAULT_SECONDS) for region in listed]
    if suite is not None:
        names, most, budget = find_suite(suite)
        for scenario in map(get_scenario, names):
            found.append(Effort(scenario, int(round(most * min(_FULL_EFFORT_N / scenario.region.n, 1), -3)), budget))
    if not found:
        raise InputError("there is no scenario to test. Give a region or a suite.")
    if draws is not None:
        found = [Effort(effort.scenario, whole_number(draws, "draws", 1, MOST_DRAWS), None) for effort in found]
    labels = distinct(effort.scenario.name for effort in found)
    return [replace(e, scenario=replace(e.scenario, name=label)) for e, label in zip(found, labels, strict=True)]


def stream_key(seed: int, sampler: str, region: Region) -> int:
    return int(digest(seed, sampler, region.fingerprint)[:32], 16)


def _part(alpha: float, cells: int) -> float:
    """Return each cell's alpha, rounded down so that a replay command can state it briefly."""
    return alpha if cells <= 1 else float(Context(prec=3, rounding=ROUND_DOWN).divide(Decimal(repr(alpha)), cells))


def plan_cells(
    samplers: Sequence[Sampler],
    work: Sequence[Effort],
    *,
    alpha: float,
    seed: int,
    tolerance: float | None = None,
    timeout: float | None = None,
    isolate: bool = True,
) -> list[Cell]:
    labels = distinct(sampler.name for sampler in samplers)
    reasons = [[sampler.unsupported(effort.scenario.region) for effort in work] for sampler in samplers]
    # A sampler that is told nothing of the region may have been written for it, if there is just one.
    tried = [
        [not reason or (facts_about(s).fixed_region and len(work) == 1) for reason in row]
        for s, row in zip(samplers, reasons, strict=True)
    ]
    part = _part(alpha, sum(map(sum, tried)))
    level = Level(alpha, cell=part / alpha)
    cells = []
    for row, (sampler, label) in enumerate(zip(samplers, labels, strict=True)):
        for column, effort in enumerate(work):
            scenario = effort.scenario
            key = stream_key(seed, facts_about(sampler).stream_name, scenario.region)
            sized = tolerance is not None and effort.seconds is not None
            cells.append(
                Cell(
                    sampler=label,
                    scenario=scenario,
                    source=SamplerSource(sampler, scenario.region, key, timeout, isolate)
                    if tried[row][column]
                    else None,
                    key=key,
                    draws=effort.draws,
                    level=level,
                    seconds=None if sized else effort.seconds,
                    tolerance=tolerance,
                    sized_by_tolerance=sized,
                    unsupported=reasons[row][column],
                    replay=Replay(
                        "certify",
                        facts_about(sampler).words,
                        sampler.name,
                        scenario,
                        part,
                        seed,
                        tolerance,
                    ),
                )
            )
    return cells


def versions(packages: Iterable[str] = ()) -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("simplexcheck", "numpy", "scipy", *packages):
        with suppress(PackageNotFoundError, ValueError):
            found[package] = version(package)
    return found


def blank_results(cells: Sequence[Cell], seed: int, code: object, packages: Iterable[str] = ()) -> Results:
    """Return a run with no cell done. `code` identifies the samplers' source, or a file's numbers."""

    def listed(values: Iterable[object]) -> str:
        return ", ".join(map(str, dict.fromkeys(values)))

    settings = {
        "samplers": listed(cell.sampler for cell in cells),
        "scenarios": listed(cell.scenario.name for cell in cells),
        "regions (by checksum)": digest([cell.scenario.region.fingerprint for cell in cells])[:16],
        "code or data (by checksum)": digest(code)[:16],
        "draws": listed(f"{cell.draws}{' or fewer' * bool(cell.seconds)}" for cell in cells),
        "alpha": repr(cells[0].level.alpha),
        "tolerance": repr(cells[0].tolerance),
        "seed": str(seed),
    }
    return Results(
        alpha=cells[0].level.alpha,
        seed=seed,
        cells=[],
        unfinished=len(cells),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=versions(packages),
        settings=settings,
    )

"""The scenarios that a request names, each with the effort to spend on it."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ...regions import InputError, Region, Scenario, get_scenario
from ...regions.arguments import whole_number
from ...regions.errors import suggestion
from ...regions.keys import KEY_TYPES
from ...regions.scenarios.catalogue import as_released, find_suite
from ..results import Results

RegionLike: TypeAlias = Mapping[str, Any] | Region | Scenario | str | os.PathLike[str]


DEFAULT_DRAWS, DEFAULT_SECONDS = 100_000, 60.0
_FULL_EFFORT_N = 8  # With more coordinates, suites draw fewer vectors, so that cells take about equally long.
MOST_DRAWS = 10**12


@dataclass(frozen=True)
class Effort:
    scenario: Scenario
    draws: int
    seconds: float | None
    named: bool = True  # If so, the user named the scenario, and no suite brought it.


@dataclass(frozen=True)
class SuiteScenario(Scenario):
    """A suite's scenario that is run on its own, as under pytest."""


def known_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    known = list(KEY_TYPES)
    for key in keys:
        if key not in known:
            raise InputError(f"unknown key {key!r} for a region. {suggestion(str(key), known)}")
    return {key: value for key, value in keys.items() if value is not None}


def as_scenario(region: RegionLike) -> Scenario:
    if isinstance(region, Scenario):
        return region
    if isinstance(region, Region):
        return Scenario("region", region)
    if isinstance(region, Mapping):
        return Scenario("region", Region(**known_keys(region)))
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


def efforts(
    regions: RegionLike | Iterable[RegionLike] | None,
    suite: str | None,
    draws: int | None,
    earlier: Results | None = None,
) -> list[Effort]:
    """Return each scenario with its draws and its time budget, which explicit draws lift.

    A run that resumes an `earlier` one keeps the suite as it was then.
    """
    if regions is None:
        regions, suite = [], suite or "standard"
    listed = list(regions) if isinstance(regions, Iterable) and not isinstance(regions, str | Mapping) else [regions]
    found = [
        Effort(scenario, DEFAULT_DRAWS, DEFAULT_SECONDS, named=not isinstance(scenario, SuiteScenario))
        for scenario in map(as_scenario, listed)
    ]
    if suite is not None:
        names, most, budget = find_suite(suite)
        if earlier:
            names = as_released(suite, earlier.settings.get("scenarios", "").split(", "))
        for scenario in map(get_scenario, names):
            fewer = min(_FULL_EFFORT_N / scenario.region.n, 1)
            found.append(Effort(scenario, int(round(most * fewer, -3)), budget, named=False))
    if not found:
        raise InputError("there is no scenario to test. Give a region or a suite.")
    if draws is not None:
        found = [replace(effort, draws=whole_number(draws, "draws", 1, MOST_DRAWS), seconds=None) for effort in found]
    labels = distinct(effort.scenario.name for effort in found)
    return [replace(e, scenario=replace(e.scenario, name=label)) for e, label in zip(found, labels, strict=True)]

"""From what the user asked for to cells."""

import hashlib
import itertools
import os
import platform
import secrets
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import ROUND_DOWN, Context, Decimal
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Protocol, TypeAlias

import numpy as np

from ...regions import InputError, Region, Scenario, get_scenario
from ...regions.arguments import number, whole_number
from ...regions.arrays import Seed
from ...regions.errors import suggestion
from ...regions.keys import KEY_TYPES
from ...regions.scenarios.catalogue import as_released, find_suite
from ...samplers import Sampler
from ...samplers.base import facts_about, undeclared
from ...samplers.fingerprint import code_checksum, file_checksums
from ...samplers.source_files import files_named
from ..decision.battery import Level
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..results import Results
from .attempts import worth_trying
from .cell import Cell
from .replay import Replay, shown_option
from .sources import SamplerSource, Source

RegionLike: TypeAlias = Mapping[str, Any] | Region | Scenario | str | os.PathLike[str]

DEFAULT_DRAWS, DEFAULT_SECONDS = 100_000, 60.0
_FULL_EFFORT_N = 8  # above this, suites draw fewer vectors, so that cells take about equally long
MOST_DRAWS = 10**12
USED_CODE = "scripts, helpers or callables (by checksum)"


@dataclass(frozen=True)
class Effort:
    scenario: Scenario
    draws: int
    seconds: float | None
    named: bool = True  # by the user, and not just brought by a suite


@dataclass(frozen=True)
class SuiteScenario(Scenario):
    """A suite's scenario that is run on its own, as under pytest."""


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


def stream_key(seed: int, sampler: str, region: Region) -> int:
    return int(digest(seed, sampler, region.fingerprint)[:32], 16)


def alpha_for_each(alpha: float, cells: int) -> float:
    """Return each cell's alpha, rounded down so that a replay command can state it briefly."""
    return alpha if cells <= 1 else float(Context(prec=3, rounding=ROUND_DOWN).divide(Decimal(repr(alpha)), cells))


def sampler_source(
    sampler: Sampler, region: Region, seed: int, timeout: float | None, isolate: bool = True
) -> SamplerSource:
    key = stream_key(seed, facts_about(sampler).stream_name, region)
    return SamplerSource(sampler, region, key, seed, timeout, isolate)


class Referee(Protocol):
    """What sets a reference's draws beside a source's."""

    def beside(self, source: Source, scenario: Scenario, draws: int) -> Source | str:
        """Return the source with partners, or the reason that there are none."""


def plan_cells(
    samplers: Sequence[Sampler],
    work: Sequence[Effort],
    options: Options,
    reference: Referee | None = None,
    *,
    labels: Sequence[str] = (),
    alpha: float | None = None,
) -> list[Cell]:
    """Return a cell for each sampler on each scenario. Those that are tried share `alpha`, or the run's, equally."""
    labels = distinct(labels or (sampler.name for sampler in samplers))
    pairs = list(itertools.product(zip(samplers, labels, strict=True), work))
    tried = [worth_trying(sampler, effort.scenario.region, named=effort.named) for (sampler, _), effort in pairs]
    part, seed, tolerance = alpha_for_each(alpha or options.alpha, sum(tried)), options.seed, options.tolerance
    cells = []
    for ((sampler, label), effort), is_tried in zip(pairs, tried, strict=True):
        facts, scenario = facts_about(sampler), effort.scenario
        source, reason = _source(sampler, effort, options, reference, is_tried)
        sized = tolerance is not None and effort.seconds is not None
        cell = Cell(
            sampler=label,
            scenario=scenario,
            source=source,
            key=stream_key(seed, facts.stream_name, scenario.region),
            draws=effort.draws,
            level=Level(options.alpha, cell=part / options.alpha),
            options=options,
            seconds=None if sized else effort.seconds,
            sized_by_tolerance=sized,
            unsupported=reason,
            replay=Replay(
                "certify",
                facts.words,
                sampler.name,
                scenario,
                part,
                seed,
                tolerance,
                options.replayed(),
                facts.read,
                options.timeout,
            ),
        )
        cells.append(cell)
    return cells


def _source(
    sampler: Sampler, effort: Effort, options: Options, reference: Referee | None, is_tried: bool
) -> tuple[Source | None, str]:
    """Return where a cell's draws come from, if anywhere, and the reason to give if it is unsupported."""
    region = effort.scenario.region
    try:
        refuse_unless_judgeable(region, options)
    except InputError as error:
        if effort.named:
            raise
        return None, str(error)
    if not is_tried:
        return None, sampler.unsupported(region) or undeclared(sampler, region)
    source = sampler_source(sampler, region, options.seed, options.timeout, options.isolate)
    paired = reference.beside(source, effort.scenario, effort.draws) if reference else source
    return (None, paired) if isinstance(paired, str) else (paired, sampler.unsupported(region))


def versions(packages: Iterable[str] = ()) -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("simplexcheck", "numpy", "scipy", *packages):
        with suppress(PackageNotFoundError, ValueError):
            found[package] = version(package)
    return found


def _code_in(option: Any) -> list[Any]:
    """Return the user's functions and modules that an option, such as a reference or a metric, stands for."""
    if isinstance(option, list | tuple):
        return [item for entry in option for item in _code_in(entry)]
    if isinstance(option, Sampler):
        return facts_about(option).code
    if isinstance(option, str):
        return [file for file in files_named([option]) if file.suffix == ".py"]
    return [option] if callable(option) else []


def blank_results(cells: Sequence[Cell], code: object, packages: Iterable[str] = ()) -> Results:
    """Return a run with no cell done. `code` identifies the samplers' source, or a file's numbers."""

    def listed(values: Iterable[object]) -> str:
        return ", ".join(map(str, dict.fromkeys(values)))

    settings = {
        "samplers": listed(cell.sampler for cell in cells),
        "scenarios": listed(cell.scenario.name for cell in cells),
        "regions (by checksum)": digest([cell.scenario.region.fingerprint for cell in cells])[:16],
        "code or data (by checksum)": digest(code)[:16],
        "draws": listed(f"{cell.draws} or fewer" if cell.seconds else cell.draws for cell in cells),
        "alpha": repr(cells[0].level.alpha),
        "tolerance": repr(cells[0].options.tolerance),
        "seed": str(cells[0].options.seed),
    }
    if metrics := cells[0].options.metrics:
        settings["metrics"] = ", ".join(metric.name for metric in metrics)
        sources = repr([metric.source for metric in metrics])
        settings["metrics' code (by checksum)"] = hashlib.sha256(sources.encode()).hexdigest()[:16]
    replays = [cell.replay for cell in cells if isinstance(cell.replay, Replay)]
    options = {name: value for replay in replays for name, value in replay.given_options().items()}
    if options:
        settings["options"] = listed(f"{name}={shown_option(name, value)}" for name, value in options.items())
    used = [item for cell in cells if cell.source and cell.source.sampled for item in cell.source.sampled.code]
    checksums = file_checksums(used)
    used += [each for cell in cells for each in cell.scenario.region.constraints if callable(each)]
    used += [item for value in options.values() for item in _code_in(value)]
    if checksum := code_checksum(used):
        settings[USED_CODE] = checksum
    return Results(
        alpha=cells[0].level.alpha,
        seed=cells[0].options.seed,
        cells=[],
        unfinished=len(cells),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=versions(packages),
        settings=settings,
        checksums=checksums,
    )

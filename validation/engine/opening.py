"""Opening draws that are already made, together with the region that they are judged against."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

from ...regions import Scenario, arguments
from ...regions.errors import InputError
from ...regions.scenarios.catalogue import get_outline
from ...regions.scenarios.scenario import Outline
from ...samplers.saved import ReadOptions, SavedDraws
from ...samplers.saved.reading import open_draws, paths_in
from ...samplers.saved.table import Job
from ...samplers.shell import as_operand, join_names, join_words
from .planning import RegionLike, as_scenario, known_keys

OpenRegion: TypeAlias = RegionLike | Outline | None
"""A region, or keys for one that may leave the number of coordinates to the draws."""


@dataclass(frozen=True)
class Opened:
    draws: SavedDraws
    scenario: Scenario
    notes: tuple[str, ...]  # on how they were read
    words: str  # that name them, and how to read them, on a command line; empty for an array


@contextmanager
def open_saved(x: Any, region: OpenRegion, read: ReadOptions) -> Iterator[Opened]:
    """Open an array, a data frame, nested records, a file, a folder, or a list of files and folders."""
    given = _as_given(region)
    with open_draws(x, _job(given, read, _lacks_total(region))) as saved:
        scenario = _completed(given, saved) if isinstance(given, Outline) else given
        paths = paths_in(x)
        notes = (saved.description,) if saved.are_sets or not hasattr(x, "dtype") else ()
        has_arrays = not all(isinstance(bounds, str | None) for bounds in (read.lower_value, read.upper_value))
        words = join_words([*map(as_operand, paths), *_read_flags(read)]) if paths and not has_arrays else ""
        yield Opened(saved, scenario, notes, words)


def _as_given(region: OpenRegion) -> Scenario | Outline:
    """Return the scenario, or its outline if the draws are to supply n."""
    if region is None or isinstance(region, Mapping):
        region = Outline("region", known_keys(region or {}))
    elif isinstance(region, str | os.PathLike):
        region = get_outline(region)
    if isinstance(region, Outline):
        return region if region.keys.get("n") is None and region.n is None else region.build()
    scenario = as_scenario(region)
    if scenario.region.n:
        return scenario
    keys = {key: value for key, value in scenario.region.to_dict().items() if key != "n"}
    return Outline(scenario.name, keys, scenario.family, scenario.source)


def _lacks_total(region: OpenRegion) -> bool:
    keys = region.keys if isinstance(region, Outline) and not region.source else region or {}
    return isinstance(keys, Mapping) and keys.get("total") is None


def _job(given: Scenario | Outline, read: ReadOptions, total_is_default: bool) -> Job:
    names: tuple[str, ...] = ()
    if isinstance(given, Outline):
        total = arguments.total(given.keys.get("total", 1.0))
    else:
        names, total = given.region.names, given.region.total
    if isinstance(total, float):
        return Job(names, total, read, total_is_default=total_is_default)
    if isinstance(total, str):
        return Job(names, math.nan, read, largest_sum=math.inf if total == "any" else 0.0)
    return Job(names, math.nan, read, largest_sum=max(map(abs, total)))


def _completed(outline: Outline, saved: SavedDraws) -> Scenario:
    """Return the scenario, with the size that the draws show."""
    total = arguments.total(outline.keys.get("total", 1.0))
    if saved.shortest < saved.n:
        if total == "own":
            return outline.build()
        if not isinstance(total, float) or outline.keys.get("constraints"):
            raise InputError(
                f"{saved.name}: the vectors have from {saved.shortest:,} to {saved.n:,} coordinates, which allows "
                "no constraints or range of totals. Judge each length alone, or pass --total own and bounds only."
            )
    if saved.names:
        with suppress(InputError):  # the constraints may go by x1, x2, ... where the header has those in another order
            return outline.build(names=saved.names)
    return outline.build(n=saved.n)


def _read_flags(read: ReadOptions) -> list[str]:
    flags = []
    for field in fields(read):
        flag, value = field.name.replace("_", "-"), getattr(read, field.name)
        if isinstance(value, bool):
            flags.append(f"--{'' if value else 'no-'}{flag}")
        elif value is not None:
            flags.append(f"--{flag}={join_names(value) if isinstance(value, list | tuple) else value}")
    return flags

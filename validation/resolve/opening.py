"""Opening draws that are already made, together with the region that they are judged against."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeAlias

from ...regions import Region, Scenario, arguments
from ...regions.errors import InputError
from ...regions.region import labelled
from ...regions.scenarios.catalogue import get_outline
from ...regions.scenarios.scenario import Outline
from ...samplers.saved import ReadOptions, SavedDraws
from ...samplers.saved.reading import open_draws, paths_in
from ...samplers.saved.table import Job
from ...samplers.shell import as_operand, join_names, join_words
from .scenarios import RegionLike, as_scenario, known_keys

OpenRegion: TypeAlias = RegionLike | Outline | None
"""A region, or keys for one that may leave the number of coordinates to the draws."""


@dataclass(frozen=True, eq=False)
class Opened:
    draws: SavedDraws
    given: Scenario | Outline
    notes: tuple[str, ...]  # These say how the draws were read.
    words: str  # These name the draws and their reading on a command line. An array has none.
    total: float | None = None  # A level has this total in place of the region's.
    labels: tuple[str, ...] = ()  # The input calls its coordinates by these names.

    def of(self, draws: SavedDraws, total: float | None = None) -> "Opened":
        """Return some of the draws, and the total that they share if that is known."""
        return replace(self, draws=draws, total=self.total if total is None else total)

    @cached_property
    def scenario(self) -> Scenario:
        """Findings use the input's words for the coordinates, unless the user has named them."""
        scenario = self._unlabelled()
        region, given = scenario.region, self.given
        is_named = (given.keys if isinstance(given, Outline) else given.region.summary()).get("names") is not None
        if is_named or len(self.labels) != region.n:
            return scenario
        return replace(scenario, region=labelled(region, self.labels))

    def _unlabelled(self) -> Scenario:
        if self.total is not None:
            try:
                return _completed(_with_keys(self.given, total=self.total), self.draws)
            except InputError:  # If no vector has this total, the draws miss it, and that is their verdict.
                if _with_keys(self.given).keys.get("step") is not None:
                    raise
        return _completed(self.given, self.draws) if isinstance(self.given, Outline) else self.given

    def with_keys(self, **keys: Any) -> "Opened":
        """Return the same draws, in a region that differs in these keys."""
        return replace(self, given=_with_keys(self.given, **keys))

    def given_keys(self, region: Region) -> dict[str, Any]:
        """Return the keys that were given, in the plain form that they have in the region of a level."""
        given = _with_keys(self.given).keys
        keys = {key: value for key, value in region.to_dict().items() if key in given and key != "total"}
        return keys | ({"total": arguments.total(given["total"])} if "total" in given else {})


@contextmanager
def open_saved(x: Any, region: OpenRegion, read: ReadOptions) -> Iterator[Opened]:
    """Open an array, a data frame, nested records, a file, a folder, or a list of files and folders."""
    if read.total_value is None:
        given = named = _as_given(region)
    else:
        given = _without_total(region)
        named = _as_given({"n": given.n, "names": given.keys.get("names"), "total": "own"})
    with open_draws(x, _job(named, read, _lacks_total(region) and read.total_value is None)) as saved:
        paths = paths_in(x)
        notes = (saved.description,) if saved.are_sets or not hasattr(x, "dtype") else ()
        has_arrays = not all(isinstance(bounds, str | None) for bounds in (read.lower_value, read.upper_value))
        words = join_words([*map(as_operand, paths), *_read_flags(read)]) if paths and not has_arrays else ""
        totals = saved.tag("total") if read.total_value else None
        yield Opened(saved.with_totals(totals) if totals else saved, given, notes, words, labels=saved.labels)


def _with_keys(given: Scenario | Outline, **keys: Any) -> Outline:
    if isinstance(given, Outline):
        return replace(given, keys=given.keys | keys)
    own = given.region.to_dict() | {"constraints": given.region.constraints}
    return Outline(given.name, own | keys, given.family, given.source)


def _without_total(region: OpenRegion) -> Outline:
    """Each draw brings its total. A region that is already made has one too, and that is set aside."""
    if region is None or isinstance(region, Mapping):
        region = Outline("region", known_keys(region or {}))
    elif isinstance(region, str | os.PathLike):
        region = get_outline(region)
    if not isinstance(region, Outline):
        return _with_keys(as_scenario(region), total="own")
    if not region.source and arguments.total(region.keys.get("total", "own")) != "own":
        raise InputError("--total-value gives each draw its total, and --total gives one for all. Drop one.")
    return _with_keys(region, total="own")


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
        with suppress(InputError):  # The constraints may go by x1, x2, ... while the header has those in another order.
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

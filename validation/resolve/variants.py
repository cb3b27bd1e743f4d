"""What `compare` is given: samplers and saved draws side by side, each with a name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...regions import InputError
from ...samplers import Sampler
from ...samplers.registry import is_registered
from ...samplers.saved import ReadOptions
from ...samplers.saved.nested.arrays import is_frame
from ...samplers.saved.options import RECORD_OPTIONS
from ...samplers.saved.reading import paths_in
from ..options import Options
from ..plan.alpha import alpha_for_each
from ..plan.samplers import plan_cells
from ..plan.saved import Plan, Planner
from ..profile.stated_levels import by_field
from .opening import Opened, OpenRegion, open_saved
from .reference import Reference
from .scenarios import distinct, efforts


@dataclass(frozen=True)
class Variant:
    given: Any
    name: str = ""  # if the user gave one

    @property
    def is_saved(self) -> bool:
        return is_saved(self.given)


def is_saved(given: Any) -> bool:
    """Tell draws from a sampler. A sampler's name wins over a folder's, which can be written ./name."""
    if not isinstance(given, str):
        return not isinstance(given, Sampler) and not callable(given)
    if is_registered(given) or given.endswith(".py"):
        return False
    looks_like_a_path = given == "-" or any(mark in given for mark in ("*", ".", "/", os.sep))
    return os.path.lexists(given) or (looks_like_a_path and ":" not in os.path.splitdrive(given)[1])


def listed_variants(given: Any, read: ReadOptions) -> list[Variant]:
    if isinstance(given, Mapping):
        for name in given:
            if not str(name).strip():
                raise InputError("each key of the dictionary is a name, and none may be empty.")
        return [Variant(each, str(name)) for name, each in given.items()]
    is_one_table = is_frame(given) or (isinstance(given, np.ndarray) and given.dtype.kind not in "OU")
    if isinstance(given, str) or is_one_table or not isinstance(given, Iterable):
        return [Variant(given)]
    items = list(given)
    if read.by is not None and items and all(isinstance(item, Mapping) for item in items):
        return [Variant(items)]  # the records of one table
    # A field tells the variants apart, so the files are parts of one table.
    files = [item for item in items if read.by is not None and is_saved(item) and paths_in(item)]
    others = [Variant(item) for item in items if not any(item is file for file in files)]
    return [Variant([path for file in files for path in paths_in(file)]), *others] if files else others


def open_variants(
    variants: Sequence[Variant], region: OpenRegion, read: ReadOptions, files: ExitStack
) -> dict[int, list[tuple[str, Opened]]]:
    """Return the named draws of each saved variant, by its place: one lot, or one for each value of `read.by`."""
    wholes: dict[int, Opened] = {}
    for place, variant in enumerate(variants):
        if variant.is_saved:
            first = next(iter(wholes.values()), None)
            try:
                wholes[place] = _open_like(first, variant.given, region, read, files)
            except InputError as error:
                if not variant.name:
                    raise
                raise InputError(f"{variant.name}: {error}") from None
    names = _names([variants[place] for place in wholes], list(wholes.values()))
    found = {
        place: _split(name, whole, read, len(wholes) > 1)
        for name, (place, whole) in zip(names, wholes.items(), strict=True)
    }
    if read.total_value is None:
        _refuse_other_sizes([lot for lots in found.values() for lot in lots])
    return found


def _open_like(first: Opened | None, x: Any, region: OpenRegion, read: ReadOptions, files: ExitStack) -> Opened:
    """Open draws with the coordinates of the first, so that columns in another order are matched by name."""
    opened = files.enter_context(open_saved(x, region, read))
    if first is None:
        return opened
    if first.labels != opened.labels and sorted(first.labels) == sorted(opened.labels) and not opened.draws.are_sets:
        opened = files.enter_context(open_saved(x, region, replace(read, columns=first.labels)))
        opened.draws.names = first.draws.names
    return replace(opened, labels=opened.labels or first.labels)


def _names(variants: Sequence[Variant], wholes: Sequence[Opened]) -> list[str]:
    """Files go by their own names, or by their paths if two share one."""
    short = [whole.draws.name for whole in wholes]
    names = []
    for variant, name in zip(variants, short, strict=True):
        paths = paths_in(variant.given)
        names.append(variant.name or (Path(paths[0]).as_posix() if paths and short.count(name) > 1 else name))
    return names


def _split(name: str, whole: Opened, read: ReadOptions, is_one_of_several: bool) -> list[tuple[str, Opened]]:
    if read.by is None:
        return [(name, whole)]
    prefix = f"{name}: " if is_one_of_several else ""
    # A bare number would not say what it is.
    return [
        (prefix + (level.label if any(map(str.isalpha, level.label)) else level.name), whole.of(draws))
        for level, draws in by_field(whole.draws, read.by)
    ]


def _refuse_other_sizes(lots: Sequence[tuple[str, Opened]]) -> None:
    sizes = {opened.draws.n: name for name, opened in lots if opened.draws.shortest == opened.draws.n}
    if len(sizes) > 1 and lots[0][1].scenario.region.total != "own":
        told = " and ".join(f"{n:,} in {name}" for n, name in list(sizes.items())[:2])
        raise InputError(
            f"the vectors differ in their number of coordinates, {told}, so they share no region to be ranked on. "
            "Check each alone, or pass --total own."
        )


def one_region(regions: Any, suite: str | None) -> OpenRegion:
    listed = list(regions) if isinstance(regions, Iterable) and not isinstance(regions, str | Mapping) else [regions]
    if suite is not None or len(listed) > 1:
        raise InputError("saved draws were drawn for one region, so compare them on that one, and on no suite.")
    region: OpenRegion = listed[0] if listed else None
    return region


def refuse_file_options(read: ReadOptions) -> None:
    for field in fields(read):
        if field.name not in RECORD_OPTIONS and getattr(read, field.name) is not None:
            raise InputError(f"--{field.name.replace('_', '-')} is for saved draws, and only samplers were given.")


def plan_variants(
    variants: Sequence[Variant],
    saved: Mapping[int, Sequence[tuple[str, Opened]]],
    samplers: Mapping[int, Sampler],
    options: Options,
    reference: Reference | None,
) -> list[Plan]:
    """Return the plans in the order given. Samplers draw on the regions of the first saved variant."""
    names = [name for lots in saved.values() for name, _ in lots]
    labels = iter(distinct([*names, *(variants[place].name or each.name for place, each in samplers.items())]))
    alpha = alpha_for_each(options.alpha, len(names) + len(samplers))
    unsplit = replace(options, read=replace(options.read, by=None))
    plans: dict[int, list[Plan]] = {}
    for place, lots in saved.items():
        # Only the command that splits a table can replay a part of it.
        is_split = bool(options.read.by and lots[0][1].words)
        replay = ("compare", float(f"{alpha * len(lots):.12g}")) if is_split else ("check", alpha)
        plans[place] = [
            Planner(next(labels), unsplit, reference, *replay).plan(opened, alpha / options.alpha) for _, opened in lots
        ]
    first = next(iter(plans.values()))[0]
    shown = [plan for plan in (first.parts if first.lists_parts else [first]) if plan.whole]
    work = efforts([plan.whole.scenario for plan in shown if plan.whole], None, options.draws)
    for place, sampler in samplers.items():
        cells = plan_cells([sampler], work, options, reference, labels=[next(labels)], alpha=alpha)
        plans[place] = [Plan(None, cell, level=plan.level) for cell, plan in zip(cells, shown, strict=True)]
    return [plan for place in sorted(plans) for plan in plans[place]]

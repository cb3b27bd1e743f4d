"""Opening the saved draws that `compare` is given, each under a name."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ...regions import InputError
from ...samplers.saved import ReadOptions
from ...samplers.saved.options import RECORD_OPTIONS
from ...samplers.saved.reading import paths_in
from ..profile.stated_levels import by_field
from .inputs import Variant
from .opening import Opened, OpenRegion, open_saved


def open_variants(
    variants: Sequence[Variant], region: OpenRegion, read: ReadOptions, files: ExitStack
) -> dict[int, list[tuple[str, Opened]]]:
    """Return the named draws of each saved variant, by its place: one lot, or one for each value of `read.by`."""
    inputs: dict[int, Opened] = {}
    for place, variant in enumerate(variants):
        if variant.is_saved:
            first = next(iter(inputs.values()), None)
            try:
                inputs[place] = _open_like(first, variant.given, region, read, files)
            except InputError as error:
                if not variant.name:
                    raise
                raise InputError(f"{variant.name}: {error}") from None
    names = _names([variants[place] for place in inputs], list(inputs.values()))
    found = {
        place: _split(name, opened, read, len(inputs) > 1)
        for name, (place, opened) in zip(names, inputs.items(), strict=True)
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


def _names(variants: Sequence[Variant], inputs: Sequence[Opened]) -> list[str]:
    """Files go by their own names, or by their paths if two share one."""
    short = [opened.draws.name for opened in inputs]
    names = []
    for variant, name in zip(variants, short, strict=True):
        paths = paths_in(variant.given)
        names.append(variant.name or (Path(paths[0]).as_posix() if paths and short.count(name) > 1 else name))
    return names


def _split(name: str, opened: Opened, read: ReadOptions, is_one_of_several: bool) -> list[tuple[str, Opened]]:
    if read.by is None:
        return [(name, opened)]
    prefix = f"{name}: " if is_one_of_several else ""
    # A bare number would not say what it is.
    return [
        (prefix + (level.label if any(map(str.isalpha, level.label)) else level.name), opened.of(draws))
        for level, draws in by_field(opened.draws, read.by)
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

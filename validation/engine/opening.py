"""Opening draws that are already made, together with the region that they are judged against."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

from ...regions import Scenario
from ...samplers.saved import ReadOptions, SavedDraws, draws_from_array, read_draws
from .planning import RegionLike, as_scenario


@dataclass(frozen=True)
class Opened:
    draws: SavedDraws
    scenario: Scenario
    notes: tuple[str, ...]  # on how they were read
    words: str  # that name them, and how to read them, on a command line; empty for an array


@contextmanager
def open_saved(x: Any, region: RegionLike, read: ReadOptions) -> Iterator[Opened]:
    scenario = as_scenario(region)
    is_file = isinstance(x, str | os.PathLike)
    with (read_draws if is_file else draws_from_array)(
        x, scenario.region.names, scenario.region.solid.total, read
    ) as saved:
        notes = (saved.description,) if is_file or not hasattr(x, "dtype") else ()
        words = shlex.join([os.fspath(x), *_read_flags(read)]) if is_file else ""
        yield Opened(saved, scenario, notes, words)


def _read_flags(read: ReadOptions) -> list[str]:
    flags = []
    for field in fields(read):
        flag, value = field.name.replace("_", "-"), getattr(read, field.name)
        if isinstance(value, bool):
            flags.append(f"--{'' if value else 'no-'}{flag}")
        elif value is not None:
            flags.append(f"--{flag}={','.join(map(str, value)) if isinstance(value, list | tuple) else value}")
    return flags

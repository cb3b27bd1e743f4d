"""Telling a sampler from saved draws, for the subject of a run, a variant and a reference alike."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...regions import InputError
from ...samplers import Sampler
from ...samplers.registry import is_registered
from ...samplers.saved import ReadOptions
from ...samplers.saved.nested.arrays import is_frame
from ...samplers.saved.reading import paths_in


@dataclass(frozen=True)
class Variant:
    given: Any
    name: str = ""  # This is empty unless the user gave a name.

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
        return [Variant(items)]  # These are the records of one table.
    # A field tells the variants apart, so the files are parts of one table.
    files = [item for item in items if read.by is not None and is_saved(item) and paths_in(item)]
    others = [Variant(item) for item in items if not any(item is file for file in files)]
    return [Variant([path for file in files for path in paths_in(file)]), *others] if files else others

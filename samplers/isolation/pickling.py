"""Packing a sampler so that another process can run it."""

import pickle
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from ..loading import load_module

_PLAIN = (bool, int, float, str, type(None), np.ndarray, np.generic)


def _is_plain(value: object, depth: int = 3) -> bool:
    if type(value) in (list, tuple, dict):
        entries: Any = value.values() if isinstance(value, dict) else value
        return depth > 0 and all(_is_plain(entry, depth - 1) for entry in entries)
    return isinstance(value, _PLAIN)


def _own_modules(code: list[Any]) -> list[ModuleType]:
    """Return the modules that define this code, unless they are installed packages or the main script."""
    names = {str(getattr(getattr(item, "func", item), "__module__", "")) for item in code}
    modules = [sys.modules[name] for name in sorted(names & sys.modules.keys()) if name != "__main__"]
    return [
        module
        for module in modules
        if "-packages" not in (getattr(module, "__file__", None) or "-packages")
        and not module.__name__.startswith("simplexcheck.")
    ]


def module_files(code: list[Any]) -> dict[str, str]:
    """Return the file of each module that defines this code, since its name alone may find another."""
    return {module.__name__: str(module.__file__) for module in _own_modules(code)}


def pack(thing: object, code: list[Any]) -> list[bytes]:
    """Return pickles of `thing`, the most faithful first; none if it cannot be pickled.

    The first imports the modules that define `code` and copies their plain settings, which may have been
    changed since. The second carries the code itself, for modules that cannot be imported by name.
    """
    modules = _own_modules(code)
    settings = {
        module.__name__: {key: value for key, value in vars(module).items() if key[:2] != "__" and _is_plain(value)}
        for module in modules
    }
    pickles = []
    with suppress(Exception):
        pickles.append(cloudpickle.dumps((thing, settings)))
    unregistered = [m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in unregistered:
        cloudpickle.register_pickle_by_value(module)
    try:
        if modules:
            with suppress(Exception):
                pickles.append(cloudpickle.dumps((thing, {})))
    finally:
        for module in unregistered:
            cloudpickle.unregister_pickle_by_value(module)
    return pickles


def unpack(pickles: list[bytes], files: Mapping[str, str]) -> Any:
    """Return the thing from the first pickle that loads."""
    for name, file in files.items():
        with suppress(Exception):  # the file may be on another machine, and the second pickle does without it
            load_module(name, Path(file))
    for place, data in enumerate(pickles, 1):
        try:
            thing, settings = pickle.loads(data)
            break
        except Exception:
            if place == len(pickles):
                raise
    for name in settings.keys() & sys.modules.keys():
        vars(sys.modules[name]).update(settings[name])
    return thing

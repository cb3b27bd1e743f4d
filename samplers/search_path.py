"""The folders that a new process must search first, to import the same code as this one.

A test runner puts folders at the front of ``sys.path``, as pytest does for its ``pythonpath``. Without them a command
could find an installed release of the user's library, and judge that in the place of the code under test.
"""

import itertools
import re
import sys
from functools import lru_cache
from importlib.machinery import PathFinder
from importlib.metadata import entry_points
from pathlib import Path

from ..regions import InputError
from .loading import import_root, imports_in
from .registry import BUILT_IN, ENTRY_POINTS
from .source_files import named_in

_MOST_FILES = 100  # The imports of this many files are followed, the nearest to the sampler first.


def search_first(folders: list[Path]) -> None:
    """Make imports look in these folders, in this order, before all others."""
    for folder in folders:
        if not folder.exists():
            raise InputError(f"--python-path {folder}: no such folder.")
    sys.path[:0] = [str(folder.resolve()) for folder in folders]


def folders_for(address: str) -> list[str]:
    """Return the added folders from which the code at ``file.py:function`` or ``module:function`` is imported."""
    name = re.sub(r"(?s):\w+=.*", "", address)  # A sampler's options follow its address.
    if ":" not in name and name not in BUILT_IN:
        name = next((point.value for point in entry_points(group=ENTRY_POINTS, name=name)), "")
    if not (where := name.rpartition(":")[0]):
        return []
    here = Path.cwd()
    folders = _needed(where, here, tuple(map(str, sys.path)))
    return [str(folder.relative_to(here) if folder.is_relative_to(here) else folder) for folder in folders]


@lru_cache(maxsize=64)
def _needed(where: str, here: Path, search_path: tuple[str, ...]) -> list[Path]:
    added = _added_folders(search_path)
    file, names, searched = Path(where if where.endswith(".py") else f"{where}.py"), set(), {here}
    try:
        if file.is_file():
            file = file.resolve()
            searched = {file.parent, import_root(file, imports_in(file))}  # Loading the file searches these anyway.
            files = [file]
        else:
            names.add(where.partition(".")[0])
            files = _module_files(where, added)
        names |= _imported_names(files, search_path)
    except (OSError, SyntaxError, ValueError):  # Code that cannot be read fails to load in a replay too.
        return []
    homes = {_home(name, added) for name in names - {"simplexcheck"}}
    return [folder for folder in added if folder in homes - searched]


def _added_folders(search_path: tuple[str, ...]) -> list[Path]:
    """Return the entries before Python's own, which start with the archive of its standard library."""
    added = itertools.takewhile(lambda entry: not re.search(r"python\d+t?\.zip$", entry), search_path)
    return list(dict.fromkeys(Path(entry).resolve() for entry in added))


def _home(name: str, folders: list[Path]) -> Path | None:
    """Return the folder that a top-level module comes from, if it is one of these."""
    spec = getattr(sys.modules.get(name), "__spec__", None) or PathFinder.find_spec(name, list(map(str, folders)))
    # The origin of a frozen or built-in module is a word, and no path.
    places = [*(spec.submodule_search_locations or ()), spec.has_location and spec.origin] if spec else []
    return Path(places[0]).parent.resolve() if places and places[0] else None


def _module_files(name: str, folders: list[Path]) -> list[Path]:
    paths = (folder.joinpath(*name.split(".")) for folder in folders)
    return [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()][:1]


def _imported_names(files: list[Path], search_path: tuple[str, ...]) -> set[str]:
    """Return the top-level names that these files import, directly or through other files of the user's."""
    names: set[str] = set()
    seen = set(files)
    for file in itertools.islice(files, _MOST_FILES):  # The list grows as the imports are followed.
        imported, others = _imports_of(file, search_path)
        names |= imported
        files += sorted(others - seen)
        seen |= others
    return names


@lru_cache(maxsize=4 * _MOST_FILES)
def _imports_of(file: Path, search_path: tuple[str, ...]) -> tuple[set[str], set[Path]]:
    """Return the names that a file imports, and the files that they stand for under this `search_path`."""
    try:
        names = {name.partition(".")[0] for name, level in imports_in(file) if not level}
    except SyntaxError:
        return set(), set()
    return names, {other for other in named_in(file) if other.suffix == ".py"}

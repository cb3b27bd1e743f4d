"""A checksum of a user's code, so that a run is never resumed with other code than it began with.

It covers functions with the values that they close over, and the files of their modules and of programs, with the
source files that those name in turn. Installed libraries, and data that the code reads as it runs, are not covered.
"""

import hashlib
import inspect
import itertools
import math
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..regions import InputError
from .saved import ReadOptions
from .saved.files import list_files
from .saved.reading import paths_in
from .saved.table import Job
from .source_files import named_in

_LIBRARIES = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
_MOST_FILES, _LARGEST_SCRIPT, _DEEPEST = 5000, 1 << 21, 12
_PLAIN = (bool, int, float, complex, str, bytes, range, type(None), np.generic)


def code_checksum(code: Iterable[Any]) -> str:
    """Return a checksum of functions, objects and the paths of programs, or an empty string if none is a user's."""
    survey = _Survey()
    for item in code:
        if isinstance(item, Path):
            survey.read(item)
        elif not _is_ours(type(item).__module__):
            survey.visit(item)
    if not survey.facts and not survey.files:
        return ""
    return hashlib.sha256(repr([survey.facts, sorted(survey.files.values())]).encode()).hexdigest()[:16]


def file_checksums(code: Iterable[Any]) -> dict[str, str]:
    """Return the SHA-256 of each of these files, and of those that define these functions and objects, by name."""
    found: dict[str, str] = {}
    for item in code:
        item = getattr(item, "func", item)
        with suppress(OSError, TypeError):
            defined = item if inspect.isroutine(item) else type(item)
            if isinstance(item, Path) or not _is_ours(str(getattr(defined, "__module__", ""))):
                path = (item if isinstance(item, Path) else Path(inspect.getfile(defined))).absolute()
                # A report is for others to read, and need not show where the user keeps things.
                name = path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else path.name
                checksum = _checksum(path)
                found[name if found.get(name, checksum) == checksum else str(path)] = checksum
    return found


class _Survey:
    def __init__(self) -> None:
        self.facts: list[str] = []
        self.files: dict[Path, str] = {}
        self.seen: dict[int, object] = {}  # the objects are kept, so that their ids are not used again
        self.packages: set[str] = set()  # installed ones whose code is under test

    def visit(self, value: Any, depth: int = 0) -> None:
        if isinstance(value, _PLAIN):
            self.facts.append(hex(value) if type(value) is int else repr(value))
            return
        if depth > _DEEPEST or id(value) in self.seen:
            return
        self.seen[id(value)] = value
        for part in self._parts(value, outermost=not depth):
            self.visit(part, depth + 1)

    def _parts(self, value: Any, outermost: bool) -> Iterable[Any]:
        if isinstance(value, np.ndarray):
            return value.flat if value.dtype.hasobject else [value.shape, hashlib.sha256(value.tobytes()).digest()]
        if isinstance(value, Mapping):
            return itertools.chain.from_iterable(list(value.items()))
        if isinstance(value, list | tuple):
            return value
        if isinstance(value, set | frozenset):  # whose order differs from run to run
            return sorted(repr(entry) for entry in value if isinstance(entry, _PLAIN))
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, partial):
            self.visit(value.func)
            return value.args, value.keywords
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if hasattr(type(value), "to_numpy") and hasattr(value, "axes"):  # a Series or a DataFrame
            return value.to_numpy(), [axis.to_numpy() for axis in value.axes]
        return self._definition(value, outermost)

    def _definition(self, value: Any, outermost: bool) -> Iterable[Any]:
        """Return the parts of a module, a class, a function or an instance, and read the file that defines it."""
        named = isinstance(value, ModuleType | type | FunctionType)
        owner = value if named else type(value)
        name = str(value.__name__ if isinstance(value, ModuleType) else owner.__module__)
        file = getattr(sys.modules.get(name), "__file__", None)
        if outermost and file and not _is_ours(name) and name.partition(".")[0] not in sys.stdlib_module_names:
            self.packages.add(name.partition(".")[0])
        wrapped = [inspect.getattr_static(value, attribute, None) for attribute in ("__wrapped__", "pyfunc")]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if name != "__main__" and (_is_ours(name) or name == "builtins" or (file and not self._is_users(Path(file)))):
            return [name, getattr(owner, "__qualname__", ""), *wrapped]
        # The main script also holds the call that resumes the run, so only what the code uses of it counts.
        if file and name != "__main__":
            self.read(Path(file))
        if isinstance(value, FunctionType):
            return _function_parts(value)
        if isinstance(value, ModuleType):
            return []
        fields = {key: getattr(value, key, None) for key in getattr(owner, "__slots__", ()) if not named}
        fields |= getattr(value, "__dict__", {})
        own = {key: entry for key, entry in fields.items() if key[:2] != "__" or callable(entry)}
        return [own, *(value.__bases__ if isinstance(value, type) else [owner])]

    def _is_users(self, path: Path) -> bool:
        if _is_ours_file(path := path.resolve()):
            return False
        library = next((each for each in path.parents if each.name.endswith("-packages") or each in _LIBRARIES), None)
        return library is None or path.relative_to(library).parts[0].partition(".")[0] in self.packages

    def read(self, start: Path) -> None:
        """Add a file, and the user's source files that it names, and so on."""
        waiting = [start.resolve()]
        while waiting and len(self.files) < _MOST_FILES:
            if (path := waiting.pop()) in self.files:
                continue
            with suppress(OSError):
                self.files[path] = _checksum(path)
                if path.stat().st_size <= _LARGEST_SCRIPT:
                    waiting += sorted(named.resolve() for named in named_in(path) if self._is_users(named))


def _is_ours(module: str) -> bool:
    return module.startswith("simplexcheck.")


def _is_ours_file(path: Path) -> bool:
    root = Path(__file__).resolve().parents[1]
    return path.is_relative_to(root) and path.relative_to(root).parts[0] not in ("tests", "examples", "benchmarks")


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is not filled yet
            yield cell.cell_contents
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        yield from (function.__globals__[name] for name in code.co_names if name in function.__globals__)


def _checksum(path: Path) -> str:
    status = path.stat()
    return _file_checksum(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=1024)
def _file_checksum(path: Path, *stamp: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def data_checksums(sources: Iterable[Any]) -> dict[str, str]:
    """Return the SHA-256 of those sources that are files. That of a folder is taken over its files' own, in order."""
    found: dict[str, str] = {}
    for source in sources:
        with suppress(InputError, OSError):  # it is a sampler's name, or a pipe
            if paths := paths_in(source):
                files = [Path(name) for name in list_files(paths, Job((), math.nan, ReadOptions()))]
                if len(files) == 1 and files[0].is_file():
                    found |= file_checksums(files)
                elif files and all(file.is_file() for file in files):
                    lines = "".join(f"{_checksum(file)}\n" for file in files)
                    name = f"the SHA-256s of {len(files):,} files in {files[0].parent.absolute().name}"
                    found[name] = hashlib.sha256(lines.encode()).hexdigest()
    return found

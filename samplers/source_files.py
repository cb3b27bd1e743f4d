"""Finding the source files that a command line or a script names."""

import ast
import itertools
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_SOURCE_SUFFIXES = {".py", ".r", ".m", ".jl", ".js", ".mjs", ".ts", ".rb", ".pl", ".lua", ".sh", ".bat", ".ps1", ".so"}
_SOURCE_SUFFIXES |= {".pyd", ".dll", ".dylib", ".jar", ".class", ".java", ".c", ".h", ".cpp", ".hpp", ".go", ".rs"}


def files_named(words: Iterable[str]) -> list[Path]:
    """Return the files that arguments name: as a path, as in ``--script=gen.R``, within code, or as a module."""
    found = []
    for word in words:
        names = {word, *re.findall(r"[\w./\\-]+", word)}
        found += [Path(name) for name in names if _is_file(name)]
        found += _sources_named(names, Path.cwd())
        if re.fullmatch(r"[\w.]+", word):
            found += _module_files([word, f"{word}.__main__"], [Path.cwd()])
    return sorted(set(found))


def named_in(path: Path) -> list[Path]:
    """Return the files that a script imports or mentions."""
    data = path.read_bytes()
    if b"\0" in data:
        return []
    text = data.decode(errors="replace")
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError):
            return _imported(ast.parse(data), path)
    # Other languages name a helper by its path, as R and shells do, or by its stem, as Octave does.
    names = set(re.findall(r"[\w./-]+", text)) | set(re.findall(r"\w+", text))
    return _sources_named(names, path.parent) + _sources_named(names, Path.cwd())


def _imported(tree: ast.AST, path: Path) -> list[Path]:
    search = [path.parent, *(Path(entry) for entry in sys.path if "-packages" not in str(entry))]
    search += [folder.parent for folder in path.parents if _is_file(folder / "__init__.py")]
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found += _module_files([alias.name for alias in node.names], search)
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module or ''}.{alias.name}".strip(".") for alias in node.names]
            found += _module_files(names, path.parents[node.level - 1 : node.level] if node.level else search)
    return found


def _module_files(names: Iterable[str], folders: Iterable[Path]) -> list[Path]:
    """Return the files in these folders that importing these names would run."""
    found: list[Path] = []
    for name, folder in itertools.product(names, folders):
        for part in filter(str.isidentifier, name.split(".")):
            folder /= part
            found += filter(_is_file, [folder.with_suffix(".py"), folder / "__init__.py"])
    return found


def _sources_named(names: set[str], folder: Path) -> list[Path]:
    found = [folder / name for name in names if Path(name).suffix.lower() in _SOURCE_SUFFIXES]
    found += [folder / name for name in names if name.startswith("./") and os.access(folder / name, os.X_OK)]
    with suppress(OSError):
        found += [file for file in folder.iterdir() if file.stem in names and file.suffix.lower() in _SOURCE_SUFFIXES]
    return list(filter(_is_file, found))


def _is_file(path: str | Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  (it does not raise on an odd name)

"""Finding the object that ``module:function`` or ``file.py:function`` names."""

import ast
import hashlib
import importlib
import importlib.util
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from ..regions import InputError
from ..regions.errors import suggestion
from .timed_call import describe_exception


def load_object(where: str, attribute: str) -> Any:
    file = Path(where if where.endswith(".py") else f"{where}.py")
    if where.endswith(".py") and not file.is_file():
        raise InputError(f"{where}: no such file.")
    try:
        with redirect_stdout(sys.stderr):
            found: Any = _load_file(file.resolve()) if file.is_file() else _import_from(Path.cwd(), where)
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} could not be imported: {describe_exception(error)}.") from None
    for part in attribute.split("."):
        if not hasattr(found, part):
            public = [name for name in dir(found) if name[0] != "_" and callable(getattr(found, name, None))]
            raise InputError(f"{where} has no function {part!r}. {suggestion(part, public) if public else ''}".strip())
        found = getattr(found, part)
    return found


def load_module(name: str, path: Path) -> ModuleType:
    """Return the module in a file, under this name, whatever the name would find by itself."""
    parts = name.split(".")
    module_path = path.parent if path.stem == "__init__" else path.with_suffix("")
    if list(module_path.parts[-len(parts) :]) == parts:
        root = module_path.parents[len(parts) - 1]
        _search_first(root)
        if _origin(name) == path.resolve():
            return importlib.import_module(name)
    else:
        _search_first(path.parent)
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _search_first(folder: Path) -> None:
    """As for a script, modules beside it can be imported."""
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
    importlib.invalidate_caches()


def _import_from(folder: Path, name: str) -> ModuleType:
    _search_first(folder)
    return importlib.import_module(name)


def _origin(name: str) -> Path | None:
    """Return the file that importing this name would give."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if name not in sys.modules:
        with suppress(ModuleNotFoundError, ValueError):
            file = getattr(importlib.util.find_spec(name), "origin", None)
    return Path(file).resolve() if file else None


def _load_file(path: Path) -> ModuleType:
    """Import by the file's own name, within its package, if that name is free or already means it."""
    root, parts = path.parent, [] if path.stem == "__init__" else [path.stem]
    while root.name.isidentifier() and (root / "__init__.py").is_file():
        root, parts = root.parent, [root.name, *parts]
    _search_first(root)
    _refuse_namesakes(path, root, package=parts[0] if root != path.parent else None)
    name = ".".join(parts)
    if all(part.isidentifier() for part in parts) and name != "__main__" and _origin(name) == path:
        return importlib.import_module(name)
    return load_module(f"_sampler_{hashlib.sha256(bytes(path)).hexdigest()[:12]}", path)


def _refuse_namesakes(path: Path, root: Path, package: str | None) -> None:
    """Two copies of a project would share whichever helper module was imported first, and so be mixed up."""
    names = set()
    for node in ast.walk(ast.parse(path.read_bytes(), path.name)):
        if isinstance(node, ast.Import):
            names |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names.add((package if node.level else node.module or "") or "")
    for name in sorted({name.partition(".")[0] for name in names} & sys.modules.keys() - sys.stdlib_module_names):
        own = [file.resolve() for file in (root / f"{name}.py", root / name / "__init__.py") if file.is_file()]
        if own and path not in own and (other := _origin(name)) not in own:
            raise ImportError(
                f"it needs {own[0]}, but the name {name!r} already means {other}. "
                "Rename one of them, or test the two in separate runs"
            )

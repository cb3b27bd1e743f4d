"""Finding the object that ``module:function`` or ``file.py:function`` names."""

import ast
import hashlib
import importlib
import importlib.util
import inspect
import itertools
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from ..regions import InputError
from ..regions.errors import suggestion
from .timed_call import describe_exception

_PROJECT_MARKS = (".git", "pyproject.toml", "setup.py")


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
        is_method = isinstance(found, type) and inspect.isfunction(inspect.getattr_static(found, part, None))
        found = getattr(_instance(found, part) if is_method else found, part)
    return found


def _instance(kind: type, method: str) -> object:
    try:
        with redirect_stdout(sys.stderr):
            return kind()
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{method!r} is a method, and {kind.__name__}() failed: {describe_exception(error)}. Make an instance in a "
            f"file, as in generator = {kind.__name__}(...), and name file.py:generator.{method}."
        ) from None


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
    imports = imports_in(path)
    root = import_root(path, imports)
    parts = [*path.parent.relative_to(root).parts, *([] if path.stem == "__init__" else [path.stem])]
    _search_last([path.parent, *_project_folders(path)])
    if not (path.parent / "__init__.py").is_file():
        _search_first(path.parent)
    _search_first(root)
    own_names = {module.partition(".")[0] if not level else parts[0] for module, level in imports}
    _refuse_namesakes(path, root, own_names)
    name = ".".join(parts)
    if all(part.isidentifier() for part in parts) and name != "__main__" and _origin(name) == path:
        return importlib.import_module(name)
    return load_module(f"_sampler_{hashlib.sha256(bytes(path)).hexdigest()[:12]}", path)


def imports_in(path: Path) -> set[tuple[str, int]]:
    """Return each name that a file imports, with the number of dots before it."""
    found = set()
    for node in ast.walk(ast.parse(path.read_bytes(), path.name)):
        if isinstance(node, ast.Import):
            found |= {(alias.name, 0) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {(f"{node.module or ''}.{alias.name}".lstrip("."), node.level) for alias in node.names}
    return found


def import_root(path: Path, imports: set[tuple[str, int]]) -> Path:
    """Return the folder that holds the file's package. One with no __init__.py shows in the file's own imports."""
    folders = list(itertools.takewhile(lambda folder: folder.name.isidentifier(), path.parents))
    depth = min(max((level for _, level in imports), default=0), len(folders))
    for name, level in imports:
        package, _, inner = name.partition(".")
        for height, folder in enumerate(folders, 1):
            member = folder / inner.partition(".")[0]
            holds = member.is_dir() or member.with_suffix(".py").is_file()
            shadowed = (path.parent / package).is_dir() or (path.parent / f"{package}.py").is_file()
            if not level and inner and folder.name == package and holds and not shadowed:
                depth = max(depth, height)
                break
    while depth < len(folders) and (folders[depth] / "__init__.py").is_file():
        depth += 1
    return path.parents[depth]


def _project_folders(path: Path) -> list[Path]:
    """Return the folders above a file up to the top of its project, from any of which it may be meant to run."""
    for height, folder in enumerate(path.parents, 1):
        if any((folder / mark).exists() for mark in _PROJECT_MARKS) or folder == Path.cwd():
            return list(path.parents[:height])
    return []


def _search_last(folders: list[Path]) -> None:
    sys.path += [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]


def _refuse_namesakes(path: Path, root: Path, names: set[str]) -> None:
    """Two copies of a project would share whichever helper module was imported first, and so be mixed up."""
    for name in sorted(names & sys.modules.keys() - sys.stdlib_module_names):
        own = [file.resolve() for file in (root / f"{name}.py", root / name / "__init__.py") if file.is_file()]
        if own:
            clashes = path not in own and _origin(name) not in own
            needed, other = own[0], _origin(name)
        else:  # A package with no __init__.py is known by the modules that were loaded from it.
            needed = root / name
            loaded = (_origin(module) for module in list(sys.modules) if module.startswith(f"{name}."))
            other = next((file for file in loaded if file and not file.is_relative_to(needed)), None)
            clashes = path.is_relative_to(needed) and other is not None
        if clashes:
            raise ImportError(
                f"it needs {needed}, but the name {name!r} already means {other}. "
                "Rename one of them, or test the two in separate runs"
            )

"""Finding the object that ``module:function`` or ``file.py:function`` names."""

import hashlib
import importlib
import importlib.util
import sys
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from ..regions import InputError
from ..regions.errors import suggestion
from .calling import describe_exception


def load_object(where: str, attribute: str) -> Any:
    is_file = where.endswith(".py")
    if is_file and not Path(where).is_file():
        raise InputError(f"{where}: no such file.")
    # As for a script, modules beside the file or in the current folder can be imported.
    folder = str(Path(where).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):
            found: Any = _load_file(Path(where).resolve()) if is_file else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} could not be imported: {describe_exception(error)}.") from None
    for part in attribute.split("."):
        if not hasattr(found, part):
            public = [name for name in dir(found) if name[0] != "_" and callable(getattr(found, name, None))]
            raise InputError(f"{where} has no function {part!r}. {suggestion(part, public) if public else ''}".strip())
        found = getattr(found, part)
    return found


def _load_file(path: Path) -> ModuleType:
    """Import by the file's own name if that finds it, so that other processes can do the same."""
    if path.stem.isidentifier() and path.stem != "__main__":
        loaded = sys.modules.get(path.stem)
        spec = getattr(loaded, "__spec__", None) if loaded else importlib.util.find_spec(path.stem)
        if spec and spec.origin and Path(spec.origin).resolve() == path:
            return importlib.import_module(path.stem)
    name = f"_sampler_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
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

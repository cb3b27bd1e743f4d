"""Keeping a small run quick to start, when nearly all of its time goes on imports."""

import atexit
import functools
import gc
import importlib.util
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from typer.core import TyperCommand, TyperGroup

_PLAIN_TYPES = (bool, int, float, str, Path)
_UNUSED_BY_SCIPY = ("numpy.f2py", "numpy.testing")  # which takes all of NumPy's names, and would load them


def load_libraries() -> None:
    """Import what every run needs. Modules live until the exit, so searching them for garbage is wasted time."""
    gc.disable()
    try:
        for name in _UNUSED_BY_SCIPY:
            _put_off(name)
        for name in ("scipy.special", "simplexcheck.reports"):
            importlib.import_module(name)
        gc.freeze()
        atexit.register(gc.freeze)
    finally:
        gc.enable()


def _put_off(name: str) -> None:
    """Have a submodule load when it is first used, and not when its name is."""
    parent, _, child = name.rpartition(".")
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(sys.modules[parent], child, module)


class QuickGroup(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _read_plain_values(self, ctx)
        return super().parse_args(ctx, args)


class QuickCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _read_plain_values(self, ctx)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        load_libraries()
        return super().invoke(ctx)


def _read_plain_values(command: Any, context: Any) -> None:
    """Typer would load Pydantic even to read nothing. It is left the callbacks, and any value that is wrong."""
    annotations = getattr(command.callback, "__annotations__", {})
    for parameter in command.get_params(context):
        kinds = [] if parameter.callback else _plain_types_in(annotations.get(parameter.name))
        vars(parameter)["process_value"] = functools.partial(_read, parameter, kinds[0] if len(kinds) == 1 else None)


def _plain_types_in(annotation: Any) -> list[Callable[[Any], Any]]:
    if any(annotation is kind for kind in _PLAIN_TYPES):
        return [annotation]
    return [kind for part in get_args(annotation) for kind in _plain_types_in(part)]


def _read(parameter: Any, kind: Callable[[Any], Any] | None, context: Any, value: Any) -> Any:
    several = parameter.multiple or parameter.nargs == -1
    if not parameter.required and value in (None, ()):
        return () if several else None
    entries = value if several and isinstance(value, list | tuple) else [value]
    readable = (bool,) if kind is bool else _PLAIN_TYPES
    if kind and entries and all(isinstance(entry, readable) for entry in entries):
        with suppress(ValueError):
            return tuple(map(kind, entries)) if several else kind(value)
    return type(parameter).process_value(parameter, context, value)

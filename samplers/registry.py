"""From a name, a function or a class to a sampler."""

import ast
import copy
import inspect
import os
import re
import shlex
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, TypeAlias

from ..regions import InputError
from ..regions.errors import suggestion
from .adapters.cfs import AnalyticCFS, NumericCFS
from .adapters.drs_package import PackageDRS
from .adapters.function import FunctionSampler
from .algorithms.drs_fast import FastDRS
from .algorithms.drs_simplified import SimplifiedDRS
from .algorithms.drsc import DRSC
from .algorithms.exact import Exact
from .algorithms.hit_and_run import HitAndRun
from .algorithms.randfixedsum import RandFixedSum
from .algorithms.rejection import Rejection
from .algorithms.uunifast import UUniFast
from .base import Sampler
from .loading import load_object
from .timed_call import describe_exception

SamplerLike: TypeAlias = str | Sampler | Callable[..., Any]

ENTRY_POINTS = "simplexcheck.samplers"
BUILT_IN: dict[str, type[Sampler]] = {
    "rejection": Rejection,
    "drs": PackageDRS,
    "drs-fast": FastDRS,
    "drs-simplified": SimplifiedDRS,
    "drsc": DRSC,
    "exact": Exact,
    "uunifast": UUniFast,
    "randfixedsum": RandFixedSum,
    "hit-and-run": HitAndRun,
    "cfs-analytic": AnalyticCFS,
    "cfs-numeric": NumericCFS,
}


def descriptions() -> dict[str, str]:
    """Return a line on each sampler that has a name."""
    own = {name: (kind.__doc__ or "").splitlines()[0] for name, kind in BUILT_IN.items()}
    return own | {point.name: point.value for point in entry_points(group=ENTRY_POINTS) if point.name not in own}


def get_sampler(sampler: SamplerLike, /, **options: Any) -> Sampler:
    """Return a sampler for a name, ``module:function``, ``file.py:function`` or a callable.

    Options go to the sampler or the function. Text may carry them too: ``hit-and-run:thinning=50``.
    """
    if isinstance(sampler, str):
        match = re.fullmatch(r"(.+?):(\w+=.*)", sampler, re.DOTALL)
        name = match[1] if match else sampler
        options = (parse_options(match[2]) if match else {}) | options
        return _build(_find(name), name, name, options)
    if isinstance(sampler, Sampler) and not options:
        sampler.name = sampler.name or type(sampler).__name__
        return sampler
    # Keywords that a partial fixes are options by another name, and as such a command line can repeat them.
    while isinstance(sampler, partial) and not sampler.args:
        options = sampler.keywords | options
        sampler = sampler.func
    return _build(sampler, _name(sampler), _address(sampler), options)


def _name(function: Any) -> str:
    if isinstance(function, partial):
        return f"partial({_name(function.func)})"
    if inspect.ismethod(function):
        return ".".join(function.__qualname__.split(".")[-2:])
    return str(getattr(function, "__name__", f"{type(function).__name__}()")).strip("<>")


def parse_options(text: str) -> dict[str, Any]:
    """Read ``key=value,key=value``. A value is a Python literal, true or false, or else text."""
    options = {}
    for item in re.split(r",\s*(?=\w+=)", text):
        key, equals, value = item.partition("=")
        if not equals or not key.isidentifier():
            raise InputError(f"the option {item!r} is not of the form key=value.")
        try:
            options[key] = ast.literal_eval({"true": "True", "false": "False"}.get(value, value))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            options[key] = value
    return options


def _find(name: str) -> Any:
    if name in BUILT_IN:
        return BUILT_IN[name]
    for point in entry_points(group=ENTRY_POINTS, name=name):
        try:
            return point.load()
        except Exception as error:
            raise InputError(f"the sampler {name!r} could not be loaded: {describe_exception(error)}.") from None
    where, _, attribute = name.rpartition(":")
    if where and attribute:
        return load_object(where, attribute)
    if name.endswith(".py"):
        raise InputError(f"name the function too, as in {name}:my_sampler.")
    if Path(name).suffix and os.path.isfile(name):  # noqa: PTH113  (it does not raise on an odd name)
        raise InputError(f"{name} is a file. Saved draws go to 'simplexcheck check', and a program to --command.")
    raise InputError(
        f"unknown sampler {name!r}. {suggestion(name, descriptions())} Your own is module:function or file.py:function."
    )


def _literal(value: Any) -> str | None:
    """Return the text that `parse_options` would read as this value, if there is one."""
    text = repr(value)
    try:
        read = parse_options(f"key={text}")["key"]
    except InputError:
        return None
    return text if type(read) is type(value) and repr(read) == text else None


def _build(found: Any, name: str, address: str, options: dict[str, Any]) -> Sampler:
    literals = {key: _literal(value) for key, value in options.items()}
    # Any other value's repr may hold a memory address, which would change the streams from run to run.
    shown = ",".join(f"{key}={text or f'<{type(options[key]).__name__}>'}" for key, text in literals.items())
    suffix = f":{shown}" if options else ""
    sampler: Sampler
    if inspect.isclass(found) and issubclass(found, Sampler):
        sampler = _instance(found, name, options)
        stream = "" if found in BUILT_IN.values() else (sampler.name or found.__name__) + suffix
    elif isinstance(found, Sampler):
        if options:
            raise InputError(f"{name} is already set up, and takes no options.")
        sampler = copy.copy(found)  # the user's own keeps its name
        stream = found.name or type(found).__name__
    elif callable(found):
        try:
            sampler = FunctionSampler(found, options)
        except InputError as error:
            raise InputError(f"sampler {name}: {error}") from None
        stream = _name(found) + suffix
    else:
        raise InputError(f"a sampler is a name, a function or a Sampler, not {found!r:.60}.")
    # The same streams whether it was given as an object or by its address, so that a failure replays.
    sampler._stream_name = sampler._stream_name or stream
    sampler.name = name + suffix
    sampler._source = shlex.quote(address + suffix) if address and all(literals.values()) else ""
    return sampler


def _instance(kind: type[Sampler], name: str, options: dict[str, Any]) -> Sampler:
    parameters = inspect.signature(kind).parameters
    if not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
        for option in options.keys() - parameters.keys():
            advice = suggestion(option, parameters) if parameters else "It has none."
            raise InputError(f"{name} has no option {option!r}. {advice}")
    try:
        return kind(**options)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} could not be set up: {describe_exception(error)}.") from None


def _address(function: Any) -> str:
    """Return the text that would load this function again, if any would."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    name, file = getattr(function, "__name__", ""), getattr(module, "__file__", None)
    if not module or not file or module.__name__ == "__main__" or getattr(module, name, None) is not function:
        return ""
    if "-packages" in file or not file.endswith(".py") or module.__name__.startswith("simplexcheck."):
        return f"{module.__name__}:{name}"
    # Its name may depend on a search path that only this process has, as under pytest.
    path = Path(file)
    return f"{path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}:{name}"


def source_text(sampler: Sampler) -> str:
    """Return the source of the module that defines a user's sampler, so that a change can be noticed."""
    code = getattr(sampler, "function", type(sampler))
    module = inspect.getmodule(getattr(code, "func", code))
    if module is None or module.__name__.startswith("simplexcheck."):
        return ""
    try:
        return Path(module.__file__ or "").read_text(errors="replace")
    except (OSError, AttributeError):
        return ""

"""From a name, a function or a class to a sampler."""

import ast
import inspect
import re
import shlex
import sys
from collections.abc import Callable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, TypeAlias

from ..regions import InputError
from ..regions.errors import suggestion
from .base import Sampler
from .calling import describe_exception
from .cfs import AnalyticCFS, NumericCFS
from .drs_fast import FastDRS
from .drs_package import PackageDRS
from .drs_simplified import SimplifiedDRS
from .drsc import DRSC
from .exact import Exact
from .function import FunctionSampler
from .hit_and_run import HitAndRun
from .loading import load_object
from .randfixedsum import RandFixedSum
from .rejection import Rejection
from .uunifast import UUniFast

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
    inner = getattr(sampler, "func", sampler)
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    return _build(sampler, name, _address(sampler), options)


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
    raise InputError(
        f"unknown sampler {name!r}. {suggestion(name, descriptions())} Your own is module:function or file.py:function."
    )


def _build(found: Any, name: str, address: str, options: dict[str, Any]) -> Sampler:
    suffix = ":" + ",".join(f"{key}={value!r}" for key, value in options.items()) if options else ""
    sampler: Sampler
    if inspect.isclass(found) and issubclass(found, Sampler):
        known = list(inspect.signature(found).parameters)
        for option in options.keys() - known:
            raise InputError(
                f"{name} has no option {option!r}. {suggestion(option, known) if known else 'It has none.'}"
            )
        try:
            sampler = found(**options)
        except TypeError as error:
            raise InputError(f"{name} could not be set up: {error}.") from None
    elif isinstance(found, Sampler):
        if options:
            raise InputError(f"{name} is already set up, and takes no options.")
        sampler = found
    elif callable(found):
        sampler = FunctionSampler(found, name, options)
    else:
        raise InputError(f"a sampler is a name, a function or a Sampler, not {found!r:.60}.")
    if found not in BUILT_IN.values():  # a class of the user's may be named by its address, too
        sampler._stream_name = sampler._stream_name or type(sampler).__name__ + suffix
    sampler.name = name + suffix
    sampler._source = shlex.quote(address + suffix) if address else ""
    return sampler


def _address(function: Any) -> str:
    """Return the text that would load this function again, if any would."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    name, file = getattr(function, "__name__", ""), getattr(module, "__file__", None)
    if not module or not file or module.__name__ == "__main__" or getattr(module, name, None) is not function:
        return ""
    if "." not in module.__name__ and Path(file).is_relative_to(Path.cwd()) and "-packages" not in file:
        return f"{Path(file).relative_to(Path.cwd())}:{name}"
    return f"{module.__name__}:{name}"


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

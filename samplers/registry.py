"""From a name, a function or a class to a sampler."""

import copy
import inspect
import os
import re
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
from .adapters.outside import OutsideCode
from .algorithms.drs_fast import FastDRS
from .algorithms.drs_simplified import SimplifiedDRS
from .algorithms.drsc import DRSC
from .algorithms.exact import Exact
from .algorithms.hit_and_run import HitAndRun
from .algorithms.randfixedsum import RandFixedSum
from .algorithms.rejection import Rejection
from .algorithms.uunifast import UUniFast
from .base import Sampler, label
from .loading import load_object
from .options import option_text, parse_options
from .saved import ReadOptions
from .saved.options import RECORD_OPTIONS
from .shell import as_operand, quote_word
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
    """Return a sampler for a name, an address or a callable.

    Parameters
    ----------
    sampler : str, callable or Sampler
        A built-in or registered name, ``module:function``, ``file.py:function``, a function, or a subclass or an
        instance of `Sampler`. Text may carry options too: ``hit-and-run:thinning=50``.
    **options
        Passed to the function or the class. For a function, a value such as ``"{total}"`` stands for that part
        of each region.

    Returns
    -------
    Sampler
        Its method `sample` draws from a region, and `certify` and `compare` take it.

    Raises
    ------
    InputError
        If it cannot be found, has no such option, or has a parameter whose meaning is unknown.

    Examples
    --------
    >>> from simplexcheck.regions import Region
    >>> from simplexcheck.samplers import get_sampler
    >>> def split(n, load, rng):
    ...     return load * rng.dirichlet([1] * n)
    >>> draws = get_sampler(split, load="{total}").sample(Region(4, total=0.8), 2, rng=1)
    >>> draws.sum(axis=1).round(6).tolist()
    [0.8, 0.8]
    """
    if isinstance(sampler, str):
        match = re.fullmatch(r"(.+?):(\w+=.*)", sampler, re.DOTALL)
        name = match[1] if match else sampler
        options = (parse_options(match[2]) if match else {}) | options
        return _build(_find(name), name, name, options)
    if isinstance(sampler, Sampler) and not options:
        label(sampler, name=sampler.name or type(sampler).__name__)
        return sampler
    # Keywords that a partial fixes are options by another name, and as such a command line can repeat them.
    while isinstance(sampler, partial) and not sampler.args:
        options = sampler.keywords | options
        sampler = sampler.func
    return _build(sampler, _name(sampler), address_of(sampler), options)


def _name(function: Any) -> str:
    if isinstance(function, partial):
        return f"partial({_name(function.func)})"
    if inspect.ismethod(function):
        return ".".join(function.__qualname__.split(".")[-2:])
    return str(getattr(function, "__name__", f"{type(function).__name__}()")).strip("<>")


def is_registered(name: str) -> bool:
    return name in BUILT_IN or bool(entry_points(group=ENTRY_POINTS, name=name))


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
        raise InputError(
            f"{name} is a file. Saved draws go to 'simplexcheck check' or 'compare', and a program to --command."
        )
    raise InputError(
        f"unknown sampler {name!r}. {suggestion(name, descriptions())} Your own is module:function or file.py:function."
    )


def _build(found: Any, name: str, address: str, options: dict[str, Any]) -> Sampler:
    literals = {key: option_text(value) for key, value in options.items()}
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
    words = quote_word(as_operand(address) + suffix) if address and all(literals.values()) else ""
    label(sampler, name=name + suffix, _stream_name=sampler._stream_name or stream, _source=words)
    return sampler


def _instance(kind: type[Sampler], name: str, options: dict[str, Any]) -> Sampler:
    parameters = inspect.signature(kind).parameters
    unknown = [option for option in options if option not in parameters]
    if unknown and not any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
        advice = suggestion(unknown[0], parameters) if parameters else "It has none."
        raise InputError(f"{name} has no option {unknown[0]!r}. {advice}")
    try:
        return kind(**options)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{name} could not be set up: {describe_exception(error)}.") from None


def address_of(function: Any) -> str:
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


def reading_records(sampler: Sampler, options: ReadOptions) -> Sampler:
    """Return a sampler whose records become vectors as `options` say. A `Sampler` subclass returns no records."""
    records = {key: getattr(options, key) for key in RECORD_OPTIONS}
    if not isinstance(sampler, OutsideCode) or all(value is None for value in records.values()):
        return sampler
    reading = copy.copy(sampler)
    reading.read = ReadOptions(**records)  # the other options are for files
    return reading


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

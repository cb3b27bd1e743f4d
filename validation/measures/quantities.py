"""A user's quantity, as an expression or as a function: a number for each vector."""

import inspect
import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from ...regions import InputError, Region, arguments
from ...regions.arrays import Array
from ...regions.constraints.parser import parse_quantity
from ...samplers.isolation.pickling import module_files, pack, unpack
from ...samplers.loading import load_object
from ...samplers.timed_call import describe_exception

_FUNCTION_NAME = re.compile(r"(?P<where>.+\.py|[\w.]+):(?P<attribute>[\w.]+)")
_LONGEST_VECTOR = 1000  # whose coordinates an expression may name, where lengths differ
_PROBES = 5  # vectors on which a function shows whether it takes a batch


class Metric(ABC):
    name: str
    source: str  # tells it from another of the same name
    spec: object  # as the user gave it

    @abstractmethod
    def values(self, rows: Array, names: Sequence[str]) -> Array:
        """Return a number for each row, or raise InputError. `names` are those of the coordinates."""

    def objection(self, region: Region) -> str:
        """Say why it cannot be worked out on this region, if that shows without a draw."""
        return ""


class _Formula(Metric):
    def __init__(self, text: str) -> None:
        self.name = self.source = text

    def values(self, rows: Array, names: Sequence[str]) -> Array:
        return parse_quantity(self.source, arguments.variables(tuple(names)))(rows.T)

    def objection(self, region: Region) -> str:
        try:
            parse_quantity(self.source, arguments.variables(region.names or arguments.numbered_names(_LONGEST_VECTOR)))
        except InputError as error:
            return str(error)
        return ""


class FunctionMetric(Metric):
    """A function of one vector, or of a batch with a vector in each row."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.function, self.name = function, name
        try:
            self.source = inspect.getsource(function)
        except (OSError, TypeError):
            self.source = name
        try:
            inspect.signature(function).bind("vector")
        except TypeError:
            raise InputError(f"the metric {name!r} must take one argument. Give the rest defaults.") from None
        except ValueError:  # built-in functions may have no signature
            pass

    def values(self, rows: Array, names: Sequence[str]) -> Array:
        with np.errstate(all="ignore"), redirect_stdout(sys.stderr):
            try:
                values = self._call(rows.copy())
            except (Exception, SystemExit) as error:
                raise InputError(f"it raised {describe_exception(error)}.") from None
        if values.shape != (len(rows),) or values.dtype.kind not in "biuf":
            raise InputError("it must return one number or one truth value for a vector.")
        return values.astype(float)

    def _call(self, rows: Array) -> Array:
        # A batch is far quicker. But a function of one vector can return the right shape by accident, so a batch
        # is trusted only if it agrees with single vectors, and is tried with a count unlike their length.
        probe = np.resize(rows, (_PROBES + (rows.shape[1] == _PROBES), rows.shape[1]))
        together = _attempt(lambda: self.function(probe.copy()), len(probe))
        singly = _attempt(lambda: [self.function(row) for row in probe.copy()], len(probe))
        if together is not None and (singly is None or np.allclose(together, singly, equal_nan=True)):
            return np.asarray(self.function(rows))
        return np.array([self.function(row) for row in rows])

    def __getstate__(self) -> dict[str, Any]:
        """A worker may be unable to import the function's module by name, or lack its file."""
        code = [self.function]
        if not (pickles := pack(self.function, code)):
            raise TypeError(f"the metric {self.name!r} cannot be pickled")
        return vars(self) | {"function": (pickles, module_files(code)), "spec": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=unpack(*state["function"]))


def _attempt(call: Callable[[], Any], count: int) -> Array | None:
    """Return what a call gives, if that is `count` numbers."""
    try:
        values = np.asarray(call(), float)
    except Exception:
        return None
    return values if values.shape == (count,) else None


def load_metrics(
    specs: Iterable[str | Callable[..., Any]] | str | Callable[..., Any], others: Sequence[Metric] = ()
) -> tuple[Metric, ...]:
    """Return a metric for each expression, ``file.py:function`` or callable, named unlike the rest and the `others`."""
    metrics = {metric.name: metric for metric in others}
    for spec in [specs] if isinstance(specs, str) or not isinstance(specs, Iterable) else specs:
        metric = _as_metric(spec)
        metric.spec, name, copies = spec, metric.name, 1
        while metric.name in metrics:
            copies += 1
            metric.name = f"{name} ({copies})"
        metrics[metric.name] = metric
    return tuple(metrics.values())[len(others) :]


def load_task_metrics(
    specs: Iterable[str | Callable[..., Any]] | str | Callable[..., Any], others: Sequence[Metric]
) -> tuple[FunctionMetric, ...]:
    metrics = load_metrics(specs, others)
    for metric in metrics:
        if not isinstance(metric, FunctionMetric):
            raise InputError(f"a task metric is a function, given as FILE.py:FUNCTION, not {metric.name!r:.60}.")
    return tuple(metric for metric in metrics if isinstance(metric, FunctionMetric))


def refuse_useless(metrics: Iterable[Metric], regions: Sequence[Region]) -> None:
    """One that suits only some regions, as ``x5`` does in a suite, is left out of the other cells with a note."""
    for metric in metrics:
        if all(metric.objection(region) for region in regions):
            raise InputError(f"the metric {metric.name!r:.80}: {metric.objection(regions[0])}")


def _as_metric(spec: object) -> Metric:
    if callable(spec):
        return FunctionMetric(spec, getattr(spec, "__name__", type(spec).__name__).strip("<>"))
    if not isinstance(spec, str) or not spec.strip():
        raise InputError(f"a metric is an expression such as 'max(x1, x2)', or a function, not {spec!r:.60}.")
    if spec.strip().endswith(".py"):
        raise InputError(f"the metric {spec!r} names no function. Write it as {spec}:function.")
    if named := _FUNCTION_NAME.fullmatch(spec.strip()):
        function = load_object(named["where"], named["attribute"])
        if not callable(function):
            raise InputError(f"the metric {spec!r} is not a function.")
        return FunctionMetric(function, named["attribute"])
    return _Formula(spec.strip())

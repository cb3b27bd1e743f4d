"""Any Python function as a sampler."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..regions import InputError, Region
from ..regions.arrays import Array
from .base import Draws, Sampler, SamplerError, as_numbers
from .binding import bind_roles, receivable, region_arguments, unreceivable
from .seeding import seeded_globals, small_seeds


class FunctionSampler(Sampler):
    """Calls a function once for a batch, or once for each vector if it has no parameter for the count."""

    def __init__(self, function: Callable[..., Any], name: str, options: Mapping[str, Any]) -> None:
        self.function, self.name, self.options = function, name, dict(options)
        try:
            self.roles = bind_roles(function, options)
        except InputError as error:
            raise InputError(f"sampler {name}: {error}") from None
        # The same streams whether it was given as an object or by its address, so that a failure replays.
        self._stream_name = f"{getattr(function, '__name__', name)}{self.options or ''}"
        self.takes = receivable(self.roles)
        self.batch = None if "count" in self.roles else 256
        self._fixed_region = not self.roles.keys() & {"region", "n", "dimension", "upper", "bounds"}
        self._packages = (str(getattr(function, "__module__", "")).partition(".")[0],)
        parameters = inspect.signature(function).parameters.values()
        self.positional = [p for p in parameters if p.kind == p.POSITIONAL_ONLY]

    def unsupported(self, region: Region) -> str:
        if reason := super().unsupported(region):
            return reason.replace("does not take", "has no parameter for")
        return unreceivable(self.roles, region)

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        arguments = region_arguments(self.roles, region) | {"rng": rng, "count": count}
        annotations = {role: str(parameter.annotation).lower() for role, parameter in self.roles.items()}
        as_lists = any("list" in text and "array" not in text for text in annotations.values())
        with seeded_globals(rng):
            try:
                return Draws(self._rows(arguments, region.n, count, as_lists))
            except (AttributeError, ValueError) as error:
                # Nothing tells whether it wants its bounds as arrays or as lists, but for these complaints.
                if as_lists or not ("truth value of an array" in str(error) or "'numpy.ndarray' object" in str(error)):
                    raise
            return Draws(self._rows(arguments, region.n, count, as_lists=True))

    def _call(self, arguments: dict[str, Any], as_lists: bool) -> Array:
        keywords = dict(self.options)
        for role, value in arguments.items():
            if role in self.roles:
                if isinstance(value, np.ndarray):  # a copy, in case the function changes it
                    value = value.tolist() if as_lists else value.copy()
                keywords[self.roles[role].name] = value
        result = self.function(*[keywords.pop(p.name, p.default) for p in self.positional], **keywords)
        if inspect.isgenerator(result):
            raise SamplerError("it returned a generator. Return a list or an array.")
        return as_numbers(result).copy()  # the function may reuse its buffer

    def _rows(self, arguments: dict[str, Any], n: int, count: int, as_lists: bool) -> Array:
        if "count" in self.roles:
            return self._call(arguments | {"seed": small_seeds(arguments["rng"], 1)[0]}, as_lists)
        parts: list[Array] = []
        rows = 0
        for seed in small_seeds(arguments["rng"], count):
            part = self._call(arguments | {"seed": seed}, as_lists)
            if part.shape == (n, n) and "n" in self.roles:  # so its n is the number of draws
                return self._call(arguments | {"seed": seed, "n": count}, as_lists)
            if part.ndim not in (1, 2) or part.shape[-1] != n or not part.size:
                raise SamplerError(f"it returned shape {part.shape}, not a vector of {n} coordinates.")
            parts.append(part)
            rows += part.size // n
            if rows >= count:
                break
        return np.vstack(parts)[:count]

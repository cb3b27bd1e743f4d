"""Any Python function as a sampler."""

import random
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..base import Draws, Sampler, SamplerError, as_numbers
from ..seeding import seeded_globals, small_seeds
from .argument_values import (
    Style,
    common_bounds,
    fresh,
    generator_for,
    in_order_of,
    receivable,
    region_arguments,
    unreceivable,
)
from .parameter_roles import annotation_text, bind_roles, guesses, names_a_limit, read_parameters

# What Python and NumPy say when code that was written for a list or a number is given something else.
_WRONG_CONTAINER = re.compile(
    r"truth value of an array|'numpy\.ndarray' object|arrays can be converted to Python scalars"
    r"|(supported|must be).*('list'|not list)|can only concatenate list|multiply sequence"
)


class FunctionSampler(Sampler):
    """Calls a function once for a batch, or once for each vector if it has no parameter for the count."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self.function, self.options = function, dict(options)
        fixed = options.keys() | getattr(function, "keywords", {}).keys()  # those of a partial stay as they are
        parameters = read_parameters(function, options)
        self.roles = bind_roles(parameters, fixed)
        self.positional = [(p.name, p.default) for p in parameters if p.kind == p.POSITIONAL_ONLY]
        self.takes = receivable(self.roles)
        self.batch = None if "count" in self.roles else 256
        told = self.roles.keys() & {"region", "n", "dimension", "upper", "bounds"}
        self._fixed_region = not told or any(map(names_a_limit, fixed))
        self._notes = tuple(guesses(self.roles))
        self._packages = (str(getattr(function, "__module__", "")).partition(".")[0],)

    def unsupported(self, region: Region) -> str:
        if reason := super().unsupported(region):
            return reason.replace("does not take", "has no parameter for")
        return unreceivable(self.roles, region)

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        # Nothing tells how a bare parameter wants its bounds, but for the complaints that the wrong form causes.
        # No other exception is followed by a second try, which could hide a fault.
        styles: list[Style] = ["array"]
        if self.roles.keys() & {"lower", "upper", "bounds"}:
            bounds = self.roles.keys() & {"lower", "upper"}
            styles += ["list", "number"] if bounds and bounds <= common_bounds(region).keys() else ["list"]
        with seeded_globals(rng):
            while True:
                arguments = region_arguments(self.roles, region, styles.pop(0))
                try:
                    return Draws(self._rows(arguments, region, count, rng))
                except (AttributeError, TypeError, ValueError) as error:
                    if not styles or not _WRONG_CONTAINER.search(str(error)):
                        _add_advice(error)
                        raise

    def _generators(self, rng: np.random.Generator) -> dict[str, Any]:
        found = {}
        if parameter := self.roles.get("rng"):
            found["rng"] = generator_for(parameter, rng) or np.random.Generator(rng.bit_generator)
        parameter = self.roles.get("seed")
        if parameter and not re.search(r"\bint\b", annotation_text(parameter)):
            found |= {"seed": generator} if (generator := generator_for(parameter, rng)) else {}
        return found

    def _call(self, arguments: dict[str, Any], region: Region) -> Array:
        keywords = {self.roles[role].name: fresh(value) for role, value in arguments.items() if role in self.roles}
        keywords |= self.options
        result = self.function(*[keywords.pop(name, default) for name, default in self.positional], **keywords)
        if isinstance(result, Iterator):
            raise SamplerError("it returned a generator or an iterator. Return a list or an array.")
        return as_numbers(in_order_of(region.names, result)).copy()  # the function may reuse its buffer

    def _rows(self, arguments: dict[str, Any], region: Region, count: int, rng: np.random.Generator) -> Array:
        n, arguments = region.n, arguments | self._generators(rng)
        if "count" in self.roles:
            rows = self._call({"seed": small_seeds(rng, 1)[0], "count": count} | arguments, region)
            sized = self.roles.keys() & {"n", "dimension", "region"}
            if sized or rows.shape != (count,) or not np.isclose(rows.sum(), region.total):
                return rows
            arguments["count"] = n  # it split the total that many ways, so its size is the dimension
        parts: list[Array] = []
        drawn = 0
        for seed in small_seeds(rng, count):
            part = self._call({"seed": seed} | arguments, region)
            if part.shape == (n, n) and "n" in self.roles:  # so its n is the number of draws
                return self._call({"seed": seed} | arguments | {"n": count}, region)
            if part.ndim not in (1, 2) or part.shape[-1] != n or not part.size:
                raise SamplerError(f"it returned shape {part.shape}, not a vector of {n} coordinates.")
            parts.append(part)
            drawn += part.size // n
            if drawn >= count:
                break
        return np.vstack(parts)[:count]


def _add_advice(error: Exception) -> None:
    if isinstance(error, AttributeError) and isinstance(error.obj, np.random.Generator | int) and error.name:
        if hasattr(random.Random, error.name) or hasattr(np.random.RandomState, error.name):
            # Both have a randint, with different meanings, so the kind cannot be guessed.
            error.add_note("Annotate the parameter as random.Random or np.random.RandomState to be given one")
    elif _WRONG_CONTAINER.search(str(error)):
        error.add_note("If a bound is one number for all coordinates, annotate its parameter as float")

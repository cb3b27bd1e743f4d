"""Any Python function as a sampler."""

import itertools
import math
import random
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...regions import Region
from ..draws import Draws, ReadDraws, SamplerError
from ..seeding import Stream, seeded_globals, small_seeds
from ..vectors import Vectors
from .argument_values import (
    PER_CALL_ROLES,
    Form,
    fresh,
    generator_for,
    infinite_arguments,
    lacking,
    misfits,
    missing_for_constraints,
    possible_forms,
    region_arguments,
    role_values,
)
from .outside import OutsideCode, carried
from .own_limits import doubt_about
from .parameter_names import is_required, wants_integers, wants_number, wants_sequence
from .parameter_roles import bind_roles, guesses, option_placeholders, read_parameters, role_in_words
from .placeholders import filled_option, why_lacking
from .returned import is_plain, kept, near_total, read_batch, read_results

# What Python and NumPy say when code that was written for a list, a number or an integer is given something else.
_WRONG_FORM = re.compile(
    r"truth value of an array|'numpy\.ndarray' object|arrays can be converted to Python scalars"
    r"|(supported|must be).*('list'|not list)|can only concatenate list|multiply sequence"
    r"|interpreted as an integer|indices must be integers|Cannot cast .*(float64.*int64)"
)
_RETURNED_NOTHING = (
    "it returned None. If it keeps its draws somewhere or fills in an argument, wrap it in a function that returns "
    "them. If it prints them, run it with --command; if it saves them, give the file to 'simplexcheck check'."
)
_SINGLE_CALLS = 256  # A function with no parameter for the count is called so often for one batch.
_MOST_TRIAL_DRAWS = 16
_MOST_SHOWN = 4  # A note shows so many entries of an argument.


@dataclass(frozen=True)
class Habits:
    """What a function's signature leaves open, and only calling it shows."""

    form: Form
    counted_by: str | None  # This role says how many draws to make, if any does.
    batch: int = 1  # Otherwise each call makes so many draws.


class FunctionSampler(OutsideCode):
    """Calls a function once for a batch, or once for each vector if it has no parameter for the count."""

    slot = "parameter"

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self.function = function
        parameters = read_parameters(function, options)
        self.preset = dict(getattr(function, "keywords", {}))  # The arguments that a partial has set stay as they are.
        self.slots = bind_roles(parameters, dict.fromkeys(self.preset) | dict(options))
        bound = {slot.parameter.name for slot in self.slots}
        self.options = {name: value for name, value in options.items() if name not in bound}
        self.templates = {name: text for name, text in self.options.items() if option_placeholders(text)}
        self.in_templates = set().union(*map(option_placeholders, self.templates.values()))
        self.positional = [(p.name, p.default) for p in parameters if p.kind == p.POSITIONAL_ONLY]
        self.told = frozenset({slot.role for slot in self.slots} | self.in_templates)
        self.takes = carried(self.told)
        if any(slot.role == "total" and wants_sequence(slot.parameter) for slot in self.slots):
            self.takes |= {"range"}
        self.batch = None if "count" in self.told else _SINGLE_CALLS
        self._habits: dict[tuple[Any, ...], Habits] = {}
        self._notes = tuple(guesses(self.slots))
        self._packages = (str(getattr(function, "__module__", "")).partition(".")[0],)

    def _code(self) -> list[Any]:
        return [self.function, *self.options.values()]

    def _arguments(self, region: Region) -> str:
        values = role_values(region, self.told)
        given = region_arguments(self.slots, region, values, possible_forms(self.slots, region)[0])
        parts = []
        for parameter, role, _ in self.slots:
            name, meaning = parameter.name, role_in_words(role)
            if role == "n" and "region" in self.told and "count" not in self.told:
                parts.append(f"{name} = the number of draws or the dimension")
            elif role in PER_CALL_ROLES or (name in given and role in ("region", "contains")):
                parts.append(f"{name} = {meaning}")
            elif role in ("upper", "bounds") and region.upper_sum is not None:
                parts.append(f"{name} = each draw's own bounds")
            elif name in given:
                parts.append(f"{name} = {_briefly(given[name])} ({meaning})")
        options = self.options | {name: filled_option(option, values) for name, option in self.templates.items()}
        parts += [f"{name} = {_briefly(value)}" for name, value in options.items()]
        return ", ".join(parts)

    def obstacle(self, region: Region) -> str:
        if slot := lacking(self.slots, region, self.told):
            name = slot.parameter.name
            example = "{max_total}" if slot.role == "total" and isinstance(region.total, tuple) else "VALUE"
            return (
                f"its parameter {name!r} needs {why_lacking(slot.role, region)}. "
                f"To try it all the same, set the option {name}={example}"
            )
        if absent := self.in_templates - role_values(region, self.told).keys() - {"count", "seed", "rng"}:
            return f"an option of it needs {why_lacking(min(absent), region)}"
        for parameter, role, _ in infinite_arguments(self.slots, region, self.told):
            if role == "upper" and is_required(parameter) and wants_number(parameter):
                return (
                    f"its parameter {parameter.name!r} needs a number. The name suggests an upper bound, and the "
                    f"region has none. Set the option {parameter.name}=VALUE, or give the region an upper bound"
                )
        if "contains" in self.told and "region" not in self.told and region.n and region.dimension < region.n - 1:
            told_otherwise = self.told & {"upper", "bounds"} and not missing_for_constraints(set(self.told), region)
            return "" if told_otherwise else "no candidate can pass its test of a region with no volume"
        return ""

    def gaps(self, region: Region) -> dict[str, str]:
        missing = super().gaps(region)
        unfit = misfits(self.slots, region, self.told)
        return missing | {limit: why for limit, why in unfit.items() if limit not in missing}

    def _doubt_about(self, feature: str, region: Region) -> str | None:
        return doubt_about(feature, self.preset | self.options, region)

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        try:
            habits = self._settled(region, count)
            with seeded_globals(rng):
                return self._draws(habits, region, count, rng)
        except (AttributeError, TypeError, ValueError) as error:
            _add_advice(error)
            raise

    def _draws(self, habits: Habits, region: Region, count: int, rng: np.random.Generator) -> Draws:
        call = self._caller(habits.form, region, rng)
        notes: list[str] = []
        if habits.counted_by:
            result = call({habits.counted_by: count, "seed": small_seeds(rng, 1)[0]})
            vectors = read_batch(result, count, region, self.read, notes)
        else:
            seeds, parts, drawn = iter(small_seeds(rng, count)), [], 0
            while drawn < count:
                calls = math.ceil((count - drawn) / habits.batch)
                results = [call({"seed": seed}) for seed in itertools.islice(seeds, calls)]
                if not results:
                    raise SamplerError("it returned no draws.")
                parts.append(read_results(results, region, self.read, notes))
                drawn += len(parts[-1])
            vectors = Vectors.joined(parts)[:count]
        if not np.isfinite(vectors.rows[:, :1] if vectors.lengths is not None else vectors.rows).all():
            self._blame_an_infinity(region)
        return ReadDraws(vectors.rows, vectors=vectors, notes=tuple(notes[:1]))

    def _blame_an_infinity(self, region: Region) -> None:
        """Draws that are not finite are no fault of the sampler if it was handed an infinity on a guess."""
        for parameter, role, _ in infinite_arguments(self.slots, region, self.told):
            raise SamplerError(
                f"its draws are not finite, and its parameter {parameter.name!r} was given infinity, since it was "
                f"taken to be {role_in_words(role)}. Set the option {parameter.name}=VALUE."
            )

    def _caller(self, form: Form, region: Region, rng: np.random.Generator) -> Callable[[dict[str, int]], Any]:
        """Return a function that makes one call, given the count and the seed by role."""
        values = role_values(region, self.told)
        arguments = region_arguments(self.slots, region, values, form)
        generators = self._generators(rng)
        if "rng" in self.in_templates:
            values["rng"] = np.random.Generator(rng.bit_generator)

        def call(varying: dict[str, int]) -> Any:
            varying = {"count": region.n} | varying  # A size that counts no draws is the dimension.
            keywords = {name: fresh(value) for name, value in arguments.items()}
            keywords |= {slot.parameter.name: varying[slot.role] for slot in self.slots if slot.role in varying}
            keywords |= generators | self.options
            keywords |= {name: filled_option(option, values | varying) for name, option in self.templates.items()}
            result = self.function(*[keywords.pop(name, default) for name, default in self.positional], **keywords)
            if result is None:
                raise SamplerError(_RETURNED_NOTHING)
            return kept(result, region, self.read)

        return call

    def _generators(self, rng: np.random.Generator) -> dict[str, Any]:
        found = {}
        for parameter, role, _ in self.slots:
            if role == "rng":
                found[parameter.name] = generator_for(parameter, rng) or np.random.Generator(rng.bit_generator)
            elif role == "seed" and not wants_integers(parameter) and (generator := generator_for(parameter, rng)):
                found[parameter.name] = generator
        return found

    def _settled(self, region: Region, count: int) -> Habits:
        """Return the function's habits. They come from trials with a fixed seed, whose draws never count.

        So every process finds the same habits, and no failure of a call that counts is followed by a second try.
        """
        forms = possible_forms(self.slots, region)
        kind = (region.n, self.read, *forms)
        if kind not in self._habits:
            self._habits[kind] = self._observe(region, forms, min(max(count, 2), _MOST_TRIAL_DRAWS))
        return self._habits[kind]

    def _trial(self, region: Region, form: Form, **sizes: int) -> Any:
        rng = Stream(0, 0)
        with seeded_globals(rng):
            return self._caller(form, region, rng)({"seed": 1, **sizes})

    def _observe(self, region: Region, forms: list[Form], count: int) -> Habits:
        n = region.n
        form, result = _first_that_works(forms, partial(self._trial, region, count=count))
        habits = Habits(form, None)
        if "count" in self.told:
            sized = self.told & {"n", "dimension", "region"}
            is_vector = is_plain(result) and result.shape == (count,) and not sized
            # If it split the total that many ways, its size is the dimension.
            if is_vector and n and near_total(result.sum(), region):
                return habits
            return replace(habits, counted_by="count")
        batch = len(read_results([result], region, self.read, []))
        if batch == n and "n" in self.told and self._answers_n_with_n_draws(region, form):
            return replace(habits, counted_by="n")
        return replace(habits, batch=max(batch, 1))

    def _answers_n_with_n_draws(self, region: Region, form: Form) -> bool:
        """Tell a function whose n is the count from one whose batches just happen to hold n vectors."""
        try:
            result = self._trial(region, form, n=region.n + 1)
            return len(read_results([result], region, self.read, [])) == region.n + 1
        except Exception:  # The other arguments did not go with that dimension, so n is no count.
            return False


def _briefly(value: Any) -> str:
    if isinstance(value, np.ndarray | list | tuple):
        shown = [*map(_briefly, value[:_MOST_SHOWN]), *(["..."] if len(value) > _MOST_SHOWN else [])]
        return f"({', '.join(shown)})" if isinstance(value, tuple) else f"[{', '.join(shown)}]"
    if isinstance(value, dict):
        shown = [f"{key!r:.20}: {_briefly(entry)}" for key, entry in itertools.islice(value.items(), _MOST_SHOWN)]
        return "{" + ", ".join(shown + ["..."] * (len(value) > _MOST_SHOWN)) + "}"
    if isinstance(value, int | float | np.number):
        return f"{value:g}" if isinstance(value, float) else str(value)
    return f"{value!r:.60}" if isinstance(value, str | None) else f"<{type(value).__name__}>"


def _first_that_works(forms: list[Form], trial: Callable[[Form], Any]) -> tuple[Form, Any]:
    """Only the complaints that a wrong form causes lead to the next, and only if that form always causes them."""
    complaints: list[Exception] = []
    for form in forms:
        try:
            return form, trial(form)
        except (AttributeError, TypeError, ValueError) as error:
            if not _WRONG_FORM.search(str(error)):
                raise
            complaints.append(error)
        try:
            trial(form)
        except (AttributeError, TypeError, ValueError):
            continue
        break
    raise complaints[-1] if len(complaints) < len(forms) else complaints[0]


def _add_advice(error: Exception) -> None:
    if isinstance(error, AttributeError) and isinstance(error.obj, np.random.Generator | int) and error.name:
        if hasattr(random.Random, error.name) or hasattr(np.random.RandomState, error.name):
            # Both have a randint, with different meanings, so the kind cannot be guessed.
            error.add_note("Annotate the parameter as random.Random or np.random.RandomState to be given one")
    elif _WRONG_FORM.search(str(error)):
        error.add_note("If it was given a limit in the wrong form, annotate that parameter as float, int or list")

"""Working out which role each of a function's parameters plays.

A mistake about the dimension or the count shows in the shape of the result. A mistake about the total or a
bound would be judged as the sampler's fault, so a doubtful name is refused and not guessed.
"""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from inspect import Parameter
from typing import Any, NamedTuple, TypeAlias

from ...regions import InputError
from .parameter_names import clear_meaning, is_required, loose_meaning, wants_number, wants_sequence
from .placeholders import MATRIX_NAMES, PLACEHOLDERS, placeholders_in

Roles: TypeAlias = dict[str, Parameter]

_OPTION_PLACEHOLDERS = (*PLACEHOLDERS, *MATRIX_NAMES, "rng")
_NEUTRAL = (0, 1, math.inf)  # These defaults describe the plain simplex, so replacing one needs no note.
_MEANINGS = {"total": "the total", "lower": "the lower bound", "upper": "the upper bound"}
_OTHER_MEANINGS = {
    "n": "the dimension",
    "count": "the number of draws",
    "rng": "a generator",
    "seed": "a seed",
    "contains": "the region's test",
    **{name: f"the region's {name}" for name in MATRIX_NAMES},
}
_TYPO = 0.8  # A word in braces that is this much like a placeholder is taken for a slip.


class Slot(NamedTuple):
    """A parameter, and what it receives."""

    parameter: Parameter
    role: str
    stated: bool = False  # If so, an option stated the role, and it was not guessed from the name.


def read_parameters(function: Callable[..., Any], options: Collection[str]) -> list[Parameter]:
    """Return the parameters that have names, and one for each option that ``**kwargs`` takes."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError("its parameters cannot be read. Wrap it: lambda n, size, rng: ...") from None
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if parameters and not named and not any(p.kind == p.VAR_KEYWORD and options for p in parameters):
        raise InputError(
            "it takes only *args or **kwargs, which do not say what it needs. Wrap it: lambda n, size, rng: ... "
            "If a decorator hides its parameters, use functools.wraps."
        )
    names = [parameter.name for parameter in named]
    others = [option for option in options if option not in names]
    if others and not any(p.kind == p.VAR_KEYWORD for p in parameters):
        raise InputError(f"it has no option {others[0]!r}. Its parameters are: {', '.join(names) or 'none'}.")
    return named + [Parameter(option, Parameter.KEYWORD_ONLY) for option in others if option.isidentifier()]


def option_placeholders(value: Any) -> set[str]:
    """Return the placeholders in an option's value. Other words in braces are the user's own text."""
    if type(value) in (tuple, list, dict):
        return set().union(*map(option_placeholders, value.values() if type(value) is dict else value))
    found = placeholders_in(value) if isinstance(value, str) else set()
    for word in sorted(found.difference(_OPTION_PLACEHOLDERS)):
        if close := get_close_matches(word, _OPTION_PLACEHOLDERS, n=1, cutoff=_TYPO):
            raise InputError(
                f"the option {value!r} has the unknown placeholder {{{word}}}. Did you mean {{{close[0]}}}?"
            )
    return found.intersection(_OPTION_PLACEHOLDERS)


def bind_roles(parameters: list[Parameter], options: Mapping[str, Any]) -> list[Slot]:
    """Return the parameters that receive something. One whose option is just a placeholder receives that."""
    stated, roles = [], {}
    for parameter in parameters:
        value = options.get(parameter.name)
        for name in option_placeholders(value):
            role = "dimension" if name == "n" else name
            roles[role] = parameter
            if value == f"{{{name}}}":
                stated.append(Slot(parameter, role, stated=True))
    by_option = dict(roles)
    # A switch or a word is a setting, whatever its name.
    left = [p for p in parameters if not isinstance(p.default, bool | str)]
    left = [p for p in left if not option_placeholders(options.get(p.name))]
    left.sort(key=lambda p: not is_required(p))
    guessed: Roles = {}
    for guess in (_clear_role, _loose_role, _letter_role):
        for parameter in list(left):
            meaning = guess(parameter, by_option | guessed, parameters)
            doubtful = guess is not _clear_role and (parameter.name in options or meaning in by_option)
            if meaning and meaning not in guessed and not doubtful:
                guessed[meaning] = parameter
                left.remove(parameter)
    roles = by_option | guessed
    _check_unbound([parameter for parameter in left if parameter.name not in options], roles)
    if "n" in guessed and "dimension" in roles and "count" not in roles:
        guessed["count"] = guessed.pop("n")
    return stated + [Slot(parameter, role) for role, parameter in guessed.items() if parameter.name not in options]


def role_in_words(role: str) -> str:
    return (_MEANINGS | _OTHER_MEANINGS).get(role) or f"the {role.replace('_', ' ')}"


def guesses(slots: list[Slot]) -> list[str]:
    """Return a note for each limit whose parameter could mean something else, or has a default that it replaces."""
    notes = []
    for parameter, role, stated in slots:
        if stated or role not in _MEANINGS:
            continue
        if not clear_meaning(parameter):
            notes.append(f"Its parameter {parameter.name!r} was taken to be {_MEANINGS[role]}.")
        default = parameter.default
        if is_required(parameter) or default is None or (isinstance(default, int | float) and default in _NEUTRAL):
            continue
        notes.append(
            f"Its parameter {parameter.name!r} was given {_MEANINGS[role]} of the region, not its default "
            f"{default!r:.60}. To test that default, put it in the region."
        )
    return notes


def _clear_role(parameter: Parameter, roles: Roles, parameters: list[Parameter]) -> str | None:
    if parameter.name == "n" or (parameter.name == "N" and all(other.name != "n" for other in parameters)):
        return "n"
    return clear_meaning(parameter)


def _loose_role(parameter: Parameter, roles: Roles, parameters: list[Parameter]) -> str | None:
    role = loose_meaning(parameter)
    if role == "dimension" and {"n", "count"} <= roles.keys():  # The dimension has a parameter already.
        return None
    if role == "total_tolerance" and not {"total", "step"} <= roles.keys():  # It is likelier a solver's tolerance.
        return None
    return role if role and _default_fits(role, parameter) else None


def _default_fits(role: str, parameter: Parameter) -> bool:
    default = parameter.default
    if is_required(parameter) or default is None:
        return True
    if not isinstance(default, int | float):
        return role in ("lower", "upper", "rng", "contains")
    if role in ("lower", "upper"):
        return abs(default) <= 1 or math.isinf(default)
    if role in ("count", "total"):
        return default == 1
    return role == "dimension" and isinstance(default, int)


def _letter_role(parameter: Parameter, roles: Roles, parameters: list[Parameter]) -> str | None:
    """Return the role of a letter whose meaning depends on the company that it keeps."""
    name, names = parameter.name, {other.name for other in parameters}
    if name in ("u", "U"):
        if {"u", "U"} <= names:
            return "total" if name == "U" else "upper"
        sized = roles.keys() & {"n", "dimension", "upper", "bounds"} or names & {"k", "m"}
        if "total" in roles or wants_sequence(parameter) or names & {"l", "L"}:
            return "upper"
        # With nothing else to give the dimension, it must be the vector that does.
        return "total" if sized or wants_number(parameter) else "upper"
    if name in ("N", "m", "k") and is_required(parameter):
        if "count" not in roles:
            return "count"
        return None if roles.keys() & {"n", "dimension"} else "dimension"
    return None


def _check_unbound(parameters: list[Parameter], roles: Roles) -> None:
    """Refuse the parameters that need a value or may be a limit, all in one message."""
    complaints = []
    if names := [parameter.name for parameter in parameters if is_required(parameter)]:
        which, each = ("parameter", "it") if len(names) == 1 else ("parameters", "each")
        complaints.append(
            f"there is no value for its {which} {', '.join(map(repr, names))}. Set {each} as an option: "
            f"{names[0]}=VALUE, or {names[0]}={{total}} to pass it the total, and likewise {{n}}, {{count}}, "
            "{lower}, {upper}, {step} or {seed}."
        )
    for parameter in parameters:
        name, role = parameter.name, loose_meaning(parameter)
        if not is_required(parameter) and role in _MEANINGS and role not in roles and "region" not in roles:
            setting = f"{name}={parameter.default!r:.30}"
            complaints.append(
                f"its parameter {setting} may or may not be {_MEANINGS[role]}. Say which with an option: "
                f"{name}={{{role}}} if it is, or {setting} if it is not."
            )
    if complaints:
        raise InputError(" Also, ".join(complaints))

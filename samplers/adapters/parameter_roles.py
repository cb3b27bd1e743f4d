"""Working out from a function's parameter names which role each plays.

A mistake about the dimension or the count shows in the shape of the result. A mistake about the total or a
bound would be judged as the sampler's fault, so a doubtful name is refused and not guessed.
"""

import inspect
import math
import numbers
from collections.abc import Callable, Collection
from inspect import Parameter
from typing import Any, TypeAlias

from ...regions import InputError

Roles: TypeAlias = dict[str, Parameter]

# Names are compared in lower case, without underscores.
_SINGLE_LOWER = "umin minu minutil minutilisation minutilization minweight minvalue minval minshare"
_SINGLE_UPPER = "umax maxu maxutil maxutilisation maxutilization maxweight maxvalue maxval maxshare"
_CLEAR_NAMES = {
    "region": "region scenario",
    "dimension": "dim dims ndim ndims numdims dimension dimensions ndimensions length ntasks numtasks tasks nassets "
    "numassets ncomponents numcomponents nvars numvars nparts",
    "count": "size count draws ndraws numdraws samples nsamples numsamples nsets numsets npoints numpoints "
    "nvectors numvectors nportfolios numportfolios",
    "total": "total sum sumu fixedsum totalsum targetsum utotal utot totalu usum utilisation utilization util "
    "totalutilisation totalutilization totalutil",
    "lower": "lower lowers lowerbound lowerbounds lowerlimit lowerlimits lowerconstraints lb lbs lows mins minima "
    f"floors minweights {_SINGLE_LOWER}",
    "upper": "upper uppers upperbound upperbounds upperlimit upperlimits upperconstraints ub ubs highs maxs maxima "
    f"caps maxweights {_SINGLE_UPPER}",
    "bounds": "bounds",
    "rng": "rng prng",
    "seed": "seed randomseed rngseed randomstate",
    "constraints": "constraints",
    "contains": "contains isfeasible",
    "ineq_tolerance": "ineqtolerance",
    "eq_tolerance": "eqtolerance",
    "A_ub": "aub",
    "b_ub": "bub",
    "A_eq": "aeq",
    "b_eq": "beq",
}
# These have other meanings too, such as a budget of tries or a scale.
_LOOSE_NAMES = {
    "dimension": "d",
    "count": "num batchsize",
    "total": "s target budget",
    "lower": "l lc lo low min minimum floor",
    "upper": "uc hi high max maximum cap",
    "rng": "generator gen",
    "contains": "feasible",
}
_SINGLE_NAMES = f"{_SINGLE_LOWER} {_SINGLE_UPPER} floor cap".split()
_CLEAR, _LOOSE = (
    {name: role for role, names in table.items() for name in names.split()} for table in (_CLEAR_NAMES, _LOOSE_NAMES)
)
_SEQUENCE_WORDS = ("array", "list", "sequence", "tuple", "iterable", "vector", "series", "tensor")
_NEUTRAL = (0, 1, float("inf"))  # defaults that say "the plain simplex"
_MEANINGS = {"total": "the total", "lower": "the lower bound", "upper": "the upper bound"}


def _plain(name: str) -> str:
    return name.lower().replace("_", "")


def annotation_text(parameter: Parameter) -> str:
    """Return the annotation in lower case, the same whether or not its evaluation was postponed."""
    annotation = parameter.annotation
    if annotation is Parameter.empty:
        return ""
    return (annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)).lower()


def is_required(parameter: Parameter) -> bool:
    return parameter.default is Parameter.empty


def _is_sequence(parameter: Parameter) -> bool:
    annotated = any(word in annotation_text(parameter) for word in _SEQUENCE_WORDS)
    return annotated or (hasattr(parameter.default, "__len__") and not isinstance(parameter.default, str))


def wants_number(parameter: Parameter) -> bool:
    """Return whether a parameter takes one bound for all coordinates."""
    if _is_sequence(parameter):
        return False
    annotated = any(word in annotation_text(parameter) for word in ("float", "int", "real"))
    return annotated or isinstance(parameter.default, numbers.Real) or _plain(parameter.name) in _SINGLE_NAMES


def names_a_limit(name: str) -> bool:
    """Return whether a parameter of this name would usually receive a total, a bound or a constraint."""
    role = (_CLEAR | _LOOSE | {"u": "total"}).get(_plain(name))
    return role not in (None, "dimension", "count", "rng", "seed")


def guesses(roles: Roles) -> list[str]:
    """Return a note for each limit whose parameter could mean something else, or has a default that it replaces."""
    notes = []
    for role, parameter in roles.items():
        if role not in _MEANINGS:
            continue
        if _plain(parameter.name) not in _CLEAR:
            notes.append(f"Its parameter {parameter.name!r} was taken to be {_MEANINGS[role]}.")
        default = parameter.default
        neutral = (
            default is None or default is parameter.empty or (isinstance(default, int | float) and default in _NEUTRAL)
        )
        if not neutral:
            notes.append(
                f"Its parameter {parameter.name!r} was given {_MEANINGS[role]} of the region, not its default "
                f"{default!r:.60}. To test that default, put it in the region."
            )
    return notes


def read_parameters(function: Callable[..., Any], options: Collection[str]) -> list[Parameter]:
    """Return the parameters that have names, having checked that `options` can be passed."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError("its parameters cannot be read. Wrap it: lambda n, size, rng: ...") from None
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if parameters and not named:
        raise InputError(
            "it takes only *args or **kwargs, which do not say what it needs. Wrap it: lambda n, size, rng: ... "
            "If a decorator hides its parameters, use functools.wraps."
        )
    names = [parameter.name for parameter in named]
    for option in options:
        if option not in names and not any(p.kind == p.VAR_KEYWORD for p in parameters):
            raise InputError(f"it has no option {option!r}. Its parameters are: {', '.join(names) or 'none'}.")
    return named


def bind_roles(parameters: list[Parameter], options: Collection[str]) -> Roles:
    """Return the parameter that plays each role. One that an option sets is left out, and its role stays empty."""
    roles: Roles = {}
    # A switch or a word is a setting, whatever its name.
    left = [p for p in parameters if not isinstance(p.default, bool | str)]
    left.sort(key=lambda p: not is_required(p))
    for guess in (_clear_role, _loose_role, _letter_role):
        for parameter in list(left):
            role = guess(parameter, roles, parameters)
            if not role or role in roles or (guess is not _clear_role and parameter.name in options):
                continue
            if guess is _loose_role and not _default_fits(role, parameter):
                continue
            roles[role] = parameter
            left.remove(parameter)
    for parameter in left:
        if parameter.name not in options:
            _check_unbound(parameter, roles)
    if "n" in roles and "dimension" in roles and "count" not in roles:
        roles["count"] = roles.pop("n")
    return {role: parameter for role, parameter in roles.items() if parameter.name not in options}


def _clear_role(parameter: Parameter, roles: Roles, parameters: list[Parameter]) -> str | None:
    if parameter.name == "n" or (parameter.name == "N" and all(other.name != "n" for other in parameters)):
        return "n"
    return _CLEAR.get(_plain(parameter.name))


def _loose_role(parameter: Parameter, roles: Roles, parameters: list[Parameter]) -> str | None:
    role = _LOOSE.get(_plain(parameter.name))
    settled = role == "dimension" and {"n", "count"} <= roles.keys()  # so this d is something else
    return None if settled else role


def _default_fits(role: str, parameter: Parameter) -> bool:
    default = parameter.default
    if is_required(parameter) or default is None:
        return True
    if not isinstance(default, int | float):
        return role in ("lower", "upper", "rng", "contains")
    fits = {
        "dimension": isinstance(default, int),
        "count": default == 1,
        "total": default == 1,
        "lower": abs(default) <= 1 or math.isinf(default),
        "upper": abs(default) <= 1 or math.isinf(default),
    }
    return fits.get(role, False)


def _letter_role(parameter: Parameter, roles: Roles, parameters: list[Parameter]) -> str | None:
    """Return the role of a letter whose meaning depends on the company that it keeps."""
    name, names = parameter.name, {other.name for other in parameters}
    if name in ("u", "U"):
        if {"u", "U"} <= names:
            return "total" if name == "U" else "upper"
        sized = roles.keys() & {"n", "dimension", "upper", "bounds"} or names & {"k", "m"}
        if "total" in roles or _is_sequence(parameter) or names & {"l", "L"}:
            return "upper"
        # With nothing else to give the dimension, it must be the vector that does.
        return "total" if sized or wants_number(parameter) else "upper"
    if name in ("N", "m", "k") and is_required(parameter):
        if "count" not in roles:
            return "count"
        return None if roles.keys() & {"n", "dimension"} else "dimension"
    return None


def _check_unbound(parameter: Parameter, roles: Roles) -> None:
    name = parameter.name
    if is_required(parameter):
        raise InputError(
            f"there is no value for its parameter {name!r}. Set it as an option ({name}=VALUE), or use one of "
            "the usual names: region, n, size, total, lower, upper, constraints, rng, seed."
        )
    role = _LOOSE.get(_plain(name))
    if role in _MEANINGS and role not in roles and "region" not in roles:
        setting = f"{name}={parameter.default!r:.30}"
        raise InputError(
            f"its parameter {setting} may or may not be {_MEANINGS[role]}. If it is, call it {role!r}, here or "
            f"in a wrapper. If not, set it as an option ({setting})."
        )

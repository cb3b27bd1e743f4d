"""Working out from a function's parameter names what to pass it."""

import inspect
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ..regions import InputError, Region
from .base import EVERY_FEATURE, finite_lower, finite_upper

# Names are compared in lower case, without underscores.
_USUAL_NAMES = {
    "region": "region scenario",
    "n": "n",
    "dimension": "d dim dims ndim ndims dimension dimensions ndimensions ntasks numtasks tasks nassets numassets "
    "ncomponents numcomponents nvars",
    "count": "size count draws ndraws numdraws samples nsamples numsamples nsets numsets npoints numpoints "
    "nvectors numvectors batchsize num",
    "total": "total sum sumu s fixedsum totalsum targetsum target budget utotal totalu usum utilisation "
    "utilization util totalutilisation totalutilization totalutil",
    "lower": "lower lowers lowerbound lowerbounds lowerconstraints lb lbs lc lo low lows l mins minimum floors umin",
    "upper": "upper uppers upperbound upperbounds upperconstraints ub ubs uc hi high highs maxs maximum caps cap umax",
    "bounds": "bounds",
    "rng": "rng generator gen prng",
    "seed": "seed randomseed randomstate",
    "constraints": "constraints",
    "contains": "contains feasible isfeasible",
    "ineq_tolerance": "ineqtolerance",
    "eq_tolerance": "eqtolerance",
    "A_ub": "aub",
    "b_ub": "bub",
    "A_eq": "aeq",
    "b_eq": "beq",
}
_ROLES = {name: role for role, names in _USUAL_NAMES.items() for name in names.split()}


def bind_roles(function: Callable[..., Any], options: Collection[str]) -> dict[str, inspect.Parameter]:
    """Return the parameter that plays each role. Parameters set by `options` play none."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise InputError("its parameters cannot be read. Wrap it: lambda n, size, rng: ...") from None
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    for option in options:
        if option not in named and not any(p.kind == p.VAR_KEYWORD for p in parameters):
            raise InputError(f"it has no option {option!r}. Its parameters are: {', '.join(named)}.")
    roles: dict[str, inspect.Parameter] = {}
    left = {name: parameter for name, parameter in named.items() if name not in options}
    for name in sorted(left, key=lambda name: left[name].default is not inspect.Parameter.empty):
        role = _ROLES.get(name.lower().replace("_", ""))
        if role and role not in roles:
            roles[role] = left.pop(name)
    # Letters whose meaning depends on the company that they keep.
    for name, role in {
        "U": "total",
        "u": "upper" if "total" in roles or "lower" in roles or "U" in left else "total",
        "N": "count" if "n" in roles else "n",
        "m": "count",
        "k": "count",
    }.items():
        required = name in left and left[name].default is inspect.Parameter.empty
        if role not in roles and (required or (name in left and name in "uU")):
            roles[role] = left.pop(name)
    if "n" in roles and "dimension" in roles and "count" not in roles:
        roles["count"] = roles.pop("n")
    for name, parameter in left.items():
        if parameter.default is inspect.Parameter.empty:
            raise InputError(
                f"there is no value for its parameter {name!r}. Set it as an option ({name}=VALUE), or use one of "
                "the usual names: region, n, size, total, lower, upper, constraints, rng, seed."
            )
    return roles


def receivable(roles: Collection[str]) -> frozenset[str]:
    """Return the features of a region that a function with these roles can be told."""
    if "region" in roles:
        return EVERY_FEATURE
    found = {role for role in ("total", "lower", "upper") if role in roles}
    if "bounds" in roles:
        found |= {"lower", "upper"}
    if "constraints" in roles or "contains" in roles:
        found |= {"linear", "nonlinear"}
    if "A_ub" in roles or "A_eq" in roles:
        found.add("linear")
    return frozenset(found)


def wants_number(parameter: inspect.Parameter) -> bool:
    """Return whether a parameter takes one bound for all coordinates."""
    if parameter.annotation is not parameter.empty:
        return parameter.annotation in (float, "float", float | None, "float | None")
    return isinstance(parameter.default, int | float)


def region_arguments(roles: dict[str, inspect.Parameter], region: Region) -> dict[str, Any]:
    """Return what to pass for the region, by role. A default of None is left to mean 'no such limit'."""
    lower, upper, linear = finite_lower(region), finite_upper(region), region._linear
    equal = linear.low == linear.high
    below = np.isfinite(linear.low) & ~equal
    values: dict[str, Any] = {
        "region": region,
        "n": region.n,
        "dimension": region.n,
        "total": region.total,
        "lower": lower,
        "upper": upper,
        "bounds": np.column_stack([lower, upper]),
        "constraints": list(region.constraints),
        "contains": region.contains,
        "ineq_tolerance": region.ineq_tolerance,
        "eq_tolerance": region.eq_tolerance,
        "A_ub": np.vstack([linear.matrix[~equal], -linear.matrix[below]]),
        "b_ub": np.concatenate([linear.high[~equal], -linear.low[below]]),
        "A_eq": linear.matrix[equal],
        "b_eq": linear.high[equal],
    }
    idle = {"lower": not lower.any(), "upper": not lower.any() and np.isinf(region.upper).all()}
    arguments = {}
    for role, parameter in roles.items():
        if role not in values or (idle.get(role) and parameter.default is None):
            continue
        arguments[role] = values[role]
        if role in idle and wants_number(parameter):
            arguments[role] = float(values[role][0])
    return arguments


def unreceivable(roles: dict[str, inspect.Parameter], region: Region) -> str:
    """Return a detail of the region that these parameters cannot carry, or an empty string."""
    if "region" in roles:
        return ""
    for role, values in (("lower", finite_lower(region)), ("upper", finite_upper(region))):
        if role in roles and wants_number(roles[role]) and np.ptp(values):
            return f"its parameter {roles[role].name!r} is one number, but the {role} bounds differ"
    if "contains" in roles or not region.constraints:
        return ""
    if "constraints" in roles:
        missing = [key for key in ("ineq_tolerance", "eq_tolerance") if getattr(region, key) and key not in roles]
    else:
        equal = region._linear.low == region._linear.high
        needed = ["A_eq", "b_eq"] * bool(equal.any()) + ["A_ub", "b_ub"] * bool((~equal).any())
        missing = [role for role in needed if role not in roles]
    return f"it has no parameter {missing[0]}" if missing else ""

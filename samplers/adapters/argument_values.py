"""A region and a generator, in the form that a function's parameters ask for."""

import itertools
import numbers
import random
from collections.abc import Mapping
from inspect import Parameter
from typing import Any, Literal, NamedTuple

import numpy as np

from ...regions import Region
from ..limits import features, finite_lower, finite_upper, implied_upper
from .parameter_names import annotation_text, is_required, wants_integers, wants_number, wants_pair, wants_sequence
from .parameter_roles import Slot
from .placeholders import MATRIX_NAMES, RANGE_NAMES, region_values, whole

_BOUND_ROLES = {"lower", "upper", "bounds"}
_LIMIT_ROLES = {"total", "step", *_BOUND_ROLES, *RANGE_NAMES}
PER_CALL_ROLES = {"count", "seed", "rng"}


class Form(NamedTuple):
    """How limits are passed to parameters that do not say."""

    container: Literal["array", "list", "number"] = "array"
    integers: bool = False


def possible_forms(slots: list[Slot], region: Region) -> list[Form]:
    """Return the forms that these parameters might want on this region, the likeliest first."""
    roles = {slot.role for slot in slots}
    bounds = roles & {"lower", "upper"}
    containers: list[Any] = ["array"]
    if roles & _BOUND_ROLES:
        containers.append("list")
    if bounds and bounds <= common_bounds(region).keys():
        containers.append("number")
    integers = [False, True] if roles & _LIMIT_ROLES else [False]
    if region.step is not None and (region.step == np.rint(region.step)).all():
        integers.reverse()
    return [Form(container, as_integers) for as_integers, container in itertools.product(integers, containers)]


def common_bounds(region: Region) -> dict[str, float]:
    """Return the lower and the upper bound, where one number does for all coordinates."""
    lower, upper = finite_lower(region), finite_upper(region)
    found = {"lower": float(lower[0])} if (lower == lower[0]).all() else {}
    if "upper" not in features(region) or (region.upper_sum is None and (upper == upper[0]).all()):
        found["upper"] = float(upper.max())
    return found


def role_values(region: Region, told: frozenset[str]) -> dict[str, Any]:
    """Return what each role receives on this region. One that the region has nothing for is left out."""
    values = region_values(region, told)
    values |= {"bounds": np.column_stack([values["lower"], values["upper"]]), "contains": region.contains}
    if region.n:
        values["dimension"] = region.n
    if region.step is not None:
        values["origin"] = np.zeros(region.n)
    if told.intersection(MATRIX_NAMES):
        linear = region.linear
        equal = linear.low == linear.high
        below = np.isfinite(linear.low) & ~equal
        values["A_ub"] = np.vstack([linear.matrix[~equal], -linear.matrix[below]])
        values["b_ub"] = np.concatenate([linear.high[~equal], -linear.low[below]])
        values["A_eq"], values["b_eq"] = linear.matrix[equal], linear.high[equal]
    return values


def _role(slot: Slot, region: Region) -> str:
    """A parameter for the total that takes a pair receives a range."""
    ranged = slot.role == "total" and "range" in features(region) and wants_sequence(slot.parameter)
    return "total_range" if ranged else slot.role


def lacking(slots: list[Slot], region: Region, told: frozenset[str]) -> Slot | None:
    """Return a parameter that must have something that this region does not give."""
    values = role_values(region, told)
    for slot in slots:
        if _role(slot, region) in values.keys() | PER_CALL_ROLES:
            continue
        # A default total is a choice of its own, which answers "own" but not a range.
        one_total = slot.role == "total" and slot.parameter.default is not None and region.total != "own"
        if slot.stated or is_required(slot.parameter) or one_total:
            return slot
    return None


def infinite_arguments(slots: list[Slot], region: Region, told: frozenset[str]) -> list[Slot]:
    """Return the parameters that get an infinity only because their names suggest a limit which the region lacks."""
    given = region_arguments(slots, region, role_values(region, told), Form())
    guessed = [slot for slot in slots if not slot.stated and slot.role in _LIMIT_ROLES and slot.parameter.name in given]
    return [slot for slot in guessed if np.isinf(given[slot.parameter.name]).any()]


def misfits(slots: list[Slot], region: Region, told: frozenset[str]) -> dict[str, str]:
    """Return the features that have a parameter, but one that cannot carry them on this region, with the reason."""
    roles = set(told)
    if "region" in roles:
        return {}
    found, common, present = {}, common_bounds(region), features(region)
    for parameter, role, stated in slots:
        name = parameter.name
        if role in ("lower", "upper") and role not in common and wants_number(parameter):
            found[role] = (
                f"its parameter {name!r} is one number, but the {role} bounds differ. "
                "If it takes a vector too, annotate it as an array or a list"
            )
        elif role == "bounds" and wants_pair(parameter):
            differing = {"lower", "upper"} - common.keys()
            found |= dict.fromkeys(differing, f"its parameter {name!r} is one pair, but the bounds differ")
        elif role == "total" and wants_integers(parameter) and isinstance(whole(region.total), float):
            found[role] = f"its parameter {name!r} is an integer, but the total is {region.total:g}"
        elif role in RANGE_NAMES and "total" not in roles and "range" not in present and is_required(parameter):
            found["total"] = f"its parameter {name!r} is for a range of totals, and the region has none"
        elif role == "step" and region.step is not None:
            if np.ptp(region.step) and wants_number(parameter):
                found[role] = f"its parameter {name!r} is one number, but the steps differ"
            elif isinstance(parameter.default, numbers.Real) and not stated:  # It may be a walk's step.
                found[role] = (
                    f"its parameter {name}={parameter.default} may not be the step of a lattice. "
                    f"If it is, set the option {name}={{step}}"
                )
    if "contains" not in roles and (missing := missing_for_constraints(roles, region)):
        kinds = {"linear", "nonlinear"}.intersection(present)
        found |= dict.fromkeys(kinds, f"it has no parameter {missing[0]}")
    return found


def missing_for_constraints(roles: set[str], region: Region) -> list[str]:
    """Return the roles that it would also need, to be told the constraints in full."""
    if "constraints" in roles and region.is_constrained:
        return [key for key in ("ineq_tolerance", "eq_tolerance") if getattr(region, key) and key not in roles]
    equal = region.linear.low == region.linear.high
    needed = []
    if equal.any():
        needed += ["A_eq", "b_eq"]
    if not equal.all():
        needed += ["A_ub", "b_ub"]
    return [role for role in needed if role not in roles]


def region_arguments(slots: list[Slot], region: Region, values: Mapping[str, Any], form: Form) -> dict[str, Any]:
    """Return what to pass for the region, by the name of the parameter."""
    idle, arguments = _idle_roles(region, values), {}
    ranged = "range" in features(region)
    for slot in slots:
        parameter, role = slot.parameter, _role(slot, region)
        if role not in values:
            continue
        if not slot.stated and not is_required(parameter):
            if role in idle and parameter.default is None:
                continue
            if role in RANGE_NAMES and not ranged and region.step is None:
                continue
        value = _shaped(values[role], role, parameter, region, form)
        bare = "float" not in annotation_text(parameter)
        if role in _LIMIT_ROLES and (wants_integers(parameter) or (form.integers and bare)):
            value = whole(value)
        arguments[parameter.name] = value
    return arguments


def _idle_roles(region: Region, values: Mapping[str, Any]) -> set[str]:
    """Return the roles for which None says all that there is to say."""
    idle = {role for role in ("constraints", *MATRIX_NAMES) if not len(values.get(role, ()))}
    if not finite_lower(region).any():
        idle.add("lower")
    if np.isinf(region.upper).all():
        # An upper bound of None may mean 1 or the total as well as none, so neither may cut anything off.
        least_meant = min(1.0, region.total_range[1]) if region.total != "own" else np.inf
        if (implied_upper(region) <= least_meant).all():
            idle.add("upper")
    return idle | {"bounds"} if {"lower", "upper"} <= idle else idle


def _shaped(value: Any, role: str, parameter: Parameter, region: Region, form: Form) -> Any:
    # Where one number must do for bounds that differ, the loosest is the one that hides nothing.
    if role in ("lower", "upper") and (wants_number(parameter) or form.container == "number"):
        return float(np.min(value) if role == "lower" else np.max(value))
    if role == "bounds" and wants_pair(parameter):
        return float(value[:, 0].min()), float(value[:, 1].max())
    if role == "step" and wants_number(parameter):
        return float(np.min(value))
    if role == "step" and wants_sequence(parameter):
        value = np.full(region.n, value)
    annotation = annotation_text(parameter)
    listed = form.container != "array" or "list" in annotation or "sequence" in annotation
    return value.tolist() if isinstance(value, np.ndarray) and listed and "array" not in annotation else value


def fresh(value: Any) -> Any:
    """Return a copy of an argument that the function could change."""
    if isinstance(value, list):
        return [fresh(entry) for entry in value] if value and isinstance(value[0], list) else value.copy()
    return value.copy() if isinstance(value, np.ndarray) else value


def generator_for(parameter: Parameter, rng: np.random.Generator) -> Any:
    """Return the kind of generator that a parameter's annotation or default names, or None if it names none."""
    annotation = annotation_text(parameter).replace("np.random", "").replace("numpy.random", "")
    default = None if is_required(parameter) else parameter.default
    if "generator" in annotation or isinstance(default, np.random.Generator):
        return np.random.Generator(rng.bit_generator)
    if "randomstate" in annotation or default is np.random or isinstance(default, np.random.RandomState):
        return np.random.RandomState(rng.bit_generator)
    if "random" in annotation or default is random or isinstance(default, random.Random):
        return random.Random(rng.bytes(16))
    return None

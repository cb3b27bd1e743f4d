"""A region and a generator, in the form that a function's parameters ask for."""

import numbers
import random
from collections.abc import Collection
from inspect import Parameter
from typing import Any, Literal, TypeAlias

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..base import EVERY_FEATURE, features, finite_lower, finite_upper
from .parameter_roles import Roles, annotation_text, is_required, wants_number

Style: TypeAlias = Literal["array", "list", "number"]  # of bounds whose parameter does not say


def receivable(roles: Collection[str]) -> frozenset[str]:
    """Return the features of a region that a function with these roles can be told."""
    if "region" in roles:
        return EVERY_FEATURE
    carried = {
        "bounds": {"lower", "upper"},
        "constraints": {"linear", "nonlinear"},
        "contains": {"upper", "linear", "nonlinear"},
        "A_ub": {"linear"},
        "A_eq": {"linear"},
    }
    return EVERY_FEATURE & {feature for role in roles for feature in carried.get(role, {role})}


def common_bounds(region: Region) -> dict[str, float]:
    """Return the lower and the upper bound, where one number does for all coordinates."""
    lower, upper = finite_lower(region), finite_upper(region)
    found = {} if np.ptp(lower) else {"lower": float(lower[0])}
    if not np.ptp(upper) or "upper" not in features(region):
        found["upper"] = float(upper.max())
    return found


def _wants_pair(parameter: Parameter) -> bool:
    default = parameter.default
    return isinstance(default, tuple | list) and len(default) == 2 and isinstance(default[0], numbers.Real)


def unreceivable(roles: Roles, region: Region) -> str:
    """Return a detail of the region that these parameters cannot carry, or an empty string."""
    if "region" in roles:
        return ""
    common = common_bounds(region)
    for role in ("lower", "upper"):
        if role in roles and role not in common and wants_number(roles[role]):
            return (
                f"its parameter {roles[role].name!r} is one number, but the {role} bounds differ. "
                "If it takes a vector too, annotate it as an array or a list"
            )
    if "bounds" in roles and len(common) < 2 and _wants_pair(roles["bounds"]):
        return "its parameter 'bounds' is one pair, but the bounds differ"
    if "constraints" in roles and region.constraints:
        missing = [key for key in ("ineq_tolerance", "eq_tolerance") if getattr(region, key) and key not in roles]
    else:
        equal = region.linear.low == region.linear.high
        needed = ["A_eq", "b_eq"] * bool(equal.any()) + ["A_ub", "b_ub"] * bool((~equal).any())
        missing = [role for role in needed if role not in roles]
    if "contains" in roles and (missing or not roles.keys() & {"upper", "bounds"}):
        return "no candidate can pass its test of a region with no volume" if region.dimension < region.n - 1 else ""
    return f"it has no parameter {missing[0]}" if missing else ""


def region_arguments(roles: Roles, region: Region, style: Style) -> dict[str, Any]:
    """Return what to pass for the region, by role."""
    lower, upper, linear, common = finite_lower(region), finite_upper(region), region.linear, common_bounds(region)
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
    idle = {role for role in ("constraints", "A_ub", "b_ub", "A_eq", "b_eq") if not len(values[role])}
    if not lower.any():
        # An upper bound of None may mean 1 as well as none, which is the same only up to a total of 1.
        idle |= {"lower", "upper", "bounds"} if np.isinf(region.upper).all() and region.solid.total <= 1 else {"lower"}
    arguments = {}
    for role in values.keys() & roles.keys():
        parameter, value = roles[role], values[role]
        if role in idle and parameter.default is None:
            continue
        if role in common and (wants_number(parameter) or style == "number"):
            value = common[role]
        elif role == "bounds" and len(common) == 2 and _wants_pair(parameter):
            value = common["lower"], common["upper"]
        elif isinstance(value, np.ndarray) and _as_list(parameter, style):
            value = value.tolist()
        arguments[role] = value
    return arguments


def _as_list(parameter: Parameter, style: Style) -> bool:
    annotation = annotation_text(parameter)
    return "array" not in annotation and (style != "array" or "list" in annotation or "sequence" in annotation)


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


def in_order_of(names: tuple[str, ...], result: Any) -> Any:
    """Return a dictionary, Series or DataFrame whose labels are just the coordinates' names, in their order."""
    labels = list(result.keys()) if hasattr(result, "keys") else []
    if len(labels) != len(names) or set(labels) != set(names):
        return result
    columns: Array = np.array([result[name] for name in names])
    return columns.T

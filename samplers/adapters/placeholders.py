"""The pieces of a region under their names, which programs and options write in braces."""

import ast
import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...regions import Region
from ...regions.keys import KEYS
from ..limits import finite_lower, finite_upper
from ..options import read_value

_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}|\{([A-Za-z_]\w*)\}")
_REGION_KEYS = [key.name for key in KEYS if key.name != "upper_sum"]  # A sampler gets each draw's bounds instead.
RANGE_NAMES = ("min_total", "max_total", "total_range", "total_tolerance")
MATRIX_NAMES = ("A_ub", "b_ub", "A_eq", "b_eq")
PLACEHOLDERS = ("count", "seed", *_REGION_KEYS, *RANGE_NAMES, "region")
_EXACT_INTEGERS = 2**53
_SUM_ERROR = 1e-9  # This share of a step is more than adding steps can lose, and too little to admit another point.


def placeholders_in(text: str) -> set[str]:
    return {match[2] for match in _PLACEHOLDER.finditer(text) if match[2]}


def filled(text: str, values: Mapping[str, Any]) -> str:
    """Replace each ``{name}`` among `values`, and each ``{{word}}`` with ``{word}``."""

    def replacement(match: re.Match[str]) -> str:
        if match[1]:
            return f"{{{match[1]}}}"
        return as_text(values[match[2]]) if match[2] in values else match[0]

    return _PLACEHOLDER.sub(replacement, text)


def filled_option(option: Any, values: Mapping[str, Any]) -> Any:
    """Return the value of a function's option. A placeholder in a tuple, list or dictionary stays one element of it."""
    if type(option) in (tuple, list):
        return type(option)(filled_option(element, values) for element in option)
    if type(option) is dict:
        return {key: filled_option(element, values) for key, element in option.items()}
    if not isinstance(option, str) or not placeholders_in(option) & values.keys():
        return option
    try:
        tree = ast.parse(option.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        tree = None
    if isinstance(tree, ast.Tuple | ast.List | ast.Dict | ast.Set):
        return _evaluated(tree, option.strip(), values)
    return read_value(filled(option, values))


def _evaluated(node: ast.expr, source: str, values: Mapping[str, Any]) -> Any:
    match node:
        case ast.Tuple(elts=elements):
            return tuple(_evaluated(element, source, values) for element in elements)
        case ast.List(elts=elements):
            return [_evaluated(element, source, values) for element in elements]
        case ast.Dict(keys=keys, values=elements) if all(isinstance(key, ast.Constant) for key in keys):
            pairs = zip(keys, elements, strict=True)
            return {ast.literal_eval(key or ""): _evaluated(element, source, values) for key, element in pairs}
        case ast.Set(elts=[ast.Name(id=name)]) if name in values:  # To Python, {lower} reads as a set of one name.
            value = values[name]
            return value.copy() if isinstance(value, np.ndarray | list) else whole(value)
    return read_value(filled(ast.get_source_segment(source, node) or source, values))


def region_values(region: Region, told: frozenset[str]) -> dict[str, Any]:
    """Return the region's pieces for code with the roles `told`. One that this region lacks is left out."""
    values = {key: getattr(region, key) for key in _REGION_KEYS}
    values |= {"lower": finite_lower(region), "upper": finite_upper(region), "total": None, "region": region}
    values |= {"names": list(region.names), "constraints": list(region.constraints)}
    if "constraints" in told:
        values["constraints"] += region.matrices.texts(region.names)
    if not region.n:  # The same bounds hold for any number of coordinates.
        values |= {"n": None, "names": None, "lower": float(region.lower[0]), "upper": float(region.upper[0])}
    if region.step is not None and not np.ptp(region.step):
        values["step"] = float(region.step[0])
    least, most = region.total_range
    if least == most:
        values["total"] = most
    if region.total != "own":
        values |= {"min_total": least, "max_total": most, "total_range": (least, most)}
    if np.isfinite(most) and "total_tolerance" in told:
        slack = 0.0 if region.step is None else _SUM_ERROR * float(region.step.min())
        values |= {"total": (least + most) / 2, "total_tolerance": (most - least) / 2 + slack}
    return {name: value for name, value in values.items() if value is not None}


def why_lacking(role: str, region: Region) -> str:
    """Return why `region_values` has no value for a role."""
    if role in ("step", "origin"):
        return "a step, and the region has none"
    if role in ("n", "dimension", "names"):
        return "the number of coordinates, which the region leaves open"
    if region.total == "own":
        return "a total, which the region leaves to the sampler"
    return "one total, and the region has a range"


def whole(value: Any) -> Any:
    """Return a number, or an array or a list of them, as integers if all are whole."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= _EXACT_INTEGERS else value
    if isinstance(value, list | tuple):
        return type(value)(map(whole, value))
    if isinstance(value, np.ndarray) and (value == np.rint(value)).all() and (np.abs(value) <= _EXACT_INTEGERS).all():
        return value.astype(np.int64)
    return value


def as_text(value: Any) -> str:
    """Return a value as a program reads it: lists with commas, and whole numbers with no decimal point."""
    if isinstance(value, Region):
        return _as_json(value)
    if isinstance(value, np.ndarray | list | tuple):
        entries = value.tolist() if isinstance(value, np.ndarray) else value
        # Constraints may have commas of their own.
        separator = ";" if any(isinstance(entry, str) and re.search("[<>=]", entry) for entry in entries) else ","
        return separator.join(map(as_text, entries))
    return str(whole(value))


def _as_json(region: Region) -> str:
    keys = {"constraints": [], "ineq_tolerance": 0, "eq_tolerance": 0, **region.to_dict()}
    if region.n:
        upper = [bound if np.isfinite(bound) else None for bound in finite_upper(region).tolist()]
        keys |= {"lower": finite_lower(region).tolist(), "upper": upper, "names": region.names}
    if region.step is not None:
        keys = {key: whole(value) for key, value in keys.items()}
    return json.dumps(keys)

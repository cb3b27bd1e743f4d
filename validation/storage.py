"""results.json: a whole run as strict JSON, and back."""

import json
import math
from dataclasses import MISSING, fields, is_dataclass, replace
from enum import EnumType
from functools import cache
from os import PathLike
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ..regions.errors import InputError
from ..regions.keys import KEY_TYPES
from .records import CdfDifference, Marginal, ResidualMap, Timeline
from .results import CheckResult, Results

RESULTS_FILE = "results.json"
SCHEMA = 3

_NON_FINITE = ("inf", "-inf", "nan")  # JSON has no such numbers, so they are stored as these strings
_MOST_DIVISIONS = 1000
_KIND_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "an object",
}
_field_types = cache(get_type_hints)


def results_json(results: Results) -> str:
    """Return the text of results.json."""
    document = {"schema": SCHEMA, "verdict": results.verdict, **encode(results)}
    return json.dumps(document, allow_nan=False) + "\n"


def load_results(path: str | PathLike[str]) -> Results:
    """Read the results that a run stored, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        A results.json, or the folder that holds it.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        If the file cannot be used. The message says where it is amiss.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from simplexcheck.reports import load_results, write_reports
    >>> from simplexcheck.validation import certify
    >>> with TemporaryDirectory() as folder:
    ...     write_reports(certify("exact", "paper-3d", draws=1000, rng=1), folder)
    ...     load_results(folder).verdict
    'pass'
    """
    file = Path(path)
    try:
        if file.is_dir():
            file /= RESULTS_FILE
        document = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(
            f"{file}: cannot read it ({error.strerror or error}). Give a {RESULTS_FILE} or its folder."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid JSON ({error}). Give the {RESULTS_FILE} of a run.") from None

    schema = document.get("schema") if isinstance(document, dict) else None
    if type(schema) is not int or schema < 1:
        raise InputError(f'{file}: it has no "schema" number. Give the {RESULTS_FILE} of a run.')
    if schema > SCHEMA:
        raise InputError(
            f"{file}: it has schema {schema}, and this release reads up to {SCHEMA}. Upgrade simplexcheck."
        )
    try:
        results: Results = decode(document, Results, "results")
    except InputError as error:
        raise InputError(f"{file}: {error}. Restore the file or repeat the run.") from None
    return _from_first_schema(results) if schema == 1 else results


def _from_first_schema(results: Results) -> Results:
    """Schema 1 did not say what a check is about, but it had only two checks of independence."""

    def labelled(check: CheckResult) -> CheckResult:
        return replace(check, about="independence") if check.name in ("serial", "repeats") else check

    return replace(results, cells=[replace(cell, checks=list(map(labelled, cell.checks))) for cell in results.cells])


def encode(value: Any) -> Any:
    """Return a record as the plain values that strict JSON can hold."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(float(value))
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if hasattr(value, "tolist"):  # NumPy's scalars and arrays
        return encode(value.tolist())
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value)}
    return value


def decode(value: Any, kind: Any, place: str) -> Any:
    """Build a value of the annotated type `kind`, or say what is wrong at `place`."""
    if kind is float and (type(value) in (int, float) or value in _NON_FINITE):
        return float(str(value))  # by way of text, an integer too large for a float is inf, not an error
    if kind in _KIND_NAMES:
        _require(value, kind, place)
        return value
    if isinstance(kind, EnumType):
        return kind(value)
    if is_dataclass(kind):
        return _decode_record(value, kind, place)

    origin, parts = get_origin(kind), get_args(kind)
    if origin is list:
        _require(value, list, place)
        return [decode(item, parts[0], f"{place}[{index}]") for index, item in enumerate(value)]
    if origin is dict:
        _require(value, dict, place)
        if parts[1] is Any:
            return _decode_region(value, place)
        return {key: decode(item, parts[1], f"{place}[{key!a:.40}]") for key, item in value.items()}
    if origin is Literal:
        if value not in parts:
            raise InputError(f"{place} should be one of {', '.join(parts)}, not {_glimpse(value)}")
        return value
    assert origin in (Union, UnionType), kind
    if value is None and NoneType in parts:
        return None
    return decode(value, _likeliest(parts, value), place)


def _likeliest(kinds: tuple[Any, ...], value: Any) -> Any:
    """Return the member of a union that the value is meant to be."""
    for kind in kinds:
        if get_origin(kind) is list and isinstance(value, list):
            return kind
        if get_origin(kind) is Literal and value in get_args(kind):
            return kind
    return kinds[0]


def _decode_record(value: Any, kind: Any, place: str) -> Any:
    _require(value, dict, place)
    types = _field_types(kind)
    known = {}
    for field in fields(kind):
        if field.name in value:
            known[field.name] = decode(value[field.name], types[field.name], f"{place}.{field.name}")
        elif field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f'{place} has no "{field.name}"')
    record = kind(**known)
    if flaw := _flaw(record):
        raise InputError(f"{place} {flaw}")
    return record


def _decode_region(region: dict[str, Any], place: str) -> dict[str, Any]:
    return {
        key: decode(value, KEY_TYPES[key], f"{place}.{key}") if key in KEY_TYPES else value
        for key, value in region.items()
        if key in KEY_TYPES or not isinstance(value, list | dict)
    }


def _flaw(record: object) -> str:
    """Say what is amiss in a record whose fields all have the right types."""
    if isinstance(record, Results):
        if not 0 < record.alpha < 1:
            return "should have an alpha between 0 and 1"
        if record.unfinished < 0:
            return "should not have a negative count of unfinished cells"
    if isinstance(record, Marginal):
        heights = (record.observed, record.expected, record.low, record.high)
        if any(len(shares) != len(record.edges) - 1 for shares in heights):
            return "should have one more edge than it has values in observed, expected, low and high"
    if isinstance(record, CdfDifference) and not len(record.differences) == len(record.low) == len(record.high):
        return "should have as many differences as values in low and high"
    if isinstance(record, Timeline) and {len(record.means), len(record.low), len(record.high)} != {
        len(record.edges) - 1
    }:
        return "should have one more edge than it has values in means, low and high"
    if isinstance(record, ResidualMap):
        axes = len(record.names)
        if axes not in (2, 3) or {len(record.low), len(record.high), *map(len, record.bins)} != {axes}:
            return "should have two or three axes, the same in names, low, high and each bin"
        if len(record.bins) != len(record.residuals):
            return "should have one residual for each bin"
        if not 1 <= record.divisions <= _MOST_DIVISIONS:
            return f"should have 1 to {_MOST_DIVISIONS} divisions"
        if any(not 0 <= index < record.divisions for row in record.bins for index in row):
            return "has a bin outside its grid"
    return ""


def _require(value: object, kind: type, place: str) -> None:
    if type(value) is not kind:
        raise InputError(f"{place} should be {_KIND_NAMES[kind]}, not {_glimpse(value)}")


def _glimpse(value: object) -> str:
    return _KIND_NAMES[type(value)] if isinstance(value, list | dict) else f"{json.dumps(value):.40}"

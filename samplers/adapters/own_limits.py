"""Limits that a function is given by the user's own options, and not by the region."""

from collections.abc import Iterator, Mapping
from inspect import Parameter
from typing import Any

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from .parameter_names import clear_meaning, loose_meaning

_WORDS = {"total": "a total", "step": "a step", "lower": "lower bounds", "upper": "upper bounds"}
_SAME = 1e-12  # Two numbers that differ by this share are the same number, typed in two ways.


def doubt_about(feature: str, options: Mapping[str, Any], region: Region) -> str | None:
    """Return why the options may not give a function the region's total, step or bounds.

    The reason is empty if an option plainly does give them, and None if no option has their name or their value.
    """
    limit = {"total": region.total, "step": region.step, "lower": region.lower, "upper": region.upper}.get(feature)
    if limit is None or (feature == "upper" and region.upper_sum is not None):
        return None
    found = None
    for name, value in options.items():
        parameter = Parameter(name, Parameter.KEYWORD_ONLY)
        meaning = clear_meaning(parameter) or loose_meaning(parameter)
        is_named = meaning == feature or (meaning == "bounds" and feature in ("lower", "upper"))
        matches = [part for part in _parts(value) if _is_the_same(part, np.asarray(limit))]
        # One number may equal a limit by chance, but hardly a whole vector.
        if any(is_named or part.size > 1 for part in matches):
            return ""
        advice = (
            f"To pass on the region's, set {name}={{{feature}}}" if meaning != "bounds" else "Leave that option out"
        )
        if is_named:
            found = f"its option {name!r} sets {_WORDS[feature]} other than the region's. {advice}"
        elif matches and not found:
            found = f"its option {name!r} may or may not set {_WORDS[feature]}. {advice}"
    return found


def _parts(value: Any) -> Iterator[Array]:
    """Yield the numbers of an option as a whole, and each half if they make a pair or a list of pairs."""
    if isinstance(value, Mapping):
        for entry in value.values():
            yield from _parts(entry)
    elif isinstance(value, int | float | list | tuple | np.ndarray | np.number) and not isinstance(value, bool):
        try:
            array = np.asarray(value, float)
        except (TypeError, ValueError, OverflowError):
            for entry in value if isinstance(value, list | tuple) else ():
                yield from _parts(entry)
            return
        yield array
        for halves in (array, array.T):
            if halves.shape[:1] == (2,):
                yield from halves


def _is_the_same(part: Array, limit: Array) -> bool:
    return part.shape in ((), limit.shape) and bool(np.allclose(part, limit, rtol=_SAME, atol=0))

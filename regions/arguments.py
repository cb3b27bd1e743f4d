"""Checking the numbers and names that describe a region."""

import math
import numbers
import re
from collections import Counter
from collections.abc import Mapping, Sized
from decimal import Decimal
from typing import Any, TypeAlias, cast

import numpy as np

from .arrays import Array
from .errors import InputError
from .keys import TOTAL_WORDS

MAX_COORDINATES = 5_000
MAX_CONSTRAINTS = 5_000
MAX_MAGNITUDE = 1e50

Total: TypeAlias = float | tuple[float, float] | str


def _shown(value: object) -> str:
    huge = isinstance(value, int) and value.bit_length() > 200
    return "a huge integer" if huge else repr(value)[:60]


def fraction(text: str) -> float | None:
    """Return the value of text such as "1/3", which no decimal gives exactly."""
    parts = re.fullmatch(r"\s*(-?[0-9]{1,15})\s*/\s*([1-9][0-9]{0,14})\s*", text)
    return int(parts[1]) / int(parts[2]) if parts else None


def number(value: Any, what: str, *, infinity: float | None = None) -> float:
    """Return `value` as a float; `infinity` is the one infinite value that it may take."""
    if type(value) is float and abs(value) <= MAX_MAGNITUDE:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str) and (quotient := fraction(value)) is not None:
        value = quotient
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} must be a number, not {_shown(value)}.")
    if value != value:
        raise InputError(f"{what} is NaN; it must be a number.")
    if value != infinity and not -MAX_MAGNITUDE <= cast(float, value) <= MAX_MAGNITUDE:
        raise InputError(f"{what} must be finite and at most {MAX_MAGNITUDE:g} in size, not {_shown(value)}.")
    return float(value)


def whole_number(value: Any, what: str, least: int, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{what} must be a whole number, not {_shown(value)}.")
    if not least <= int(value) <= most:
        limits = f"at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"{what} must be {limits}, not {_shown(value)}.")
    return int(value)


def is_list(value: object) -> bool:
    unordered_or_text = isinstance(value, str | bytes | Mapping | set | frozenset)
    return isinstance(value, Sized) and not unordered_or_text and getattr(value, "ndim", 1) > 0


def total(value: Any) -> Total:
    """Return a number, a range with room in it, or one of the words."""
    if isinstance(value, str) and value.strip().lower() in TOTAL_WORDS:
        return value.strip().lower()
    if isinstance(value, str) or (is_list(value) and len(value) != 2):
        raise InputError(f'total must be a number, a range such as [0, 1], "any" or "own", not {_shown(value)}.')
    if not is_list(value):
        return number(value, "total")
    first, second = value
    least = number(first, "the least total", infinity=-math.inf) + 0.0
    most = number(second, "the largest total", infinity=math.inf) + 0.0
    if least > most:
        raise InputError(f"the range of the total runs from {least:.15g} down to {most:.15g}. Swap its ends.")
    return least if least == most else (least, most)


def steps(value: Any, n: int) -> Array | None:
    if value is None:
        return None
    array = bounds(value, "step", n, default=1.0, infinity=None)
    if array.min() < 1 / MAX_MAGNITUDE:
        raise InputError(
            f"step must be positive, not {array.min():g}. Coordinates are either all on a lattice or all "
            "continuous: give a continuous one a fine step, or leave step out."
        )
    return array


def tolerance(value: Any, what: str) -> float:
    if (size := number(value, what)) < 0:
        raise InputError(f"{what} must not be negative, but it is {size:g}.")
    return size


def is_linear_constraint(value: object) -> bool:
    """Whether it is SciPy's `LinearConstraint`, which is slow to import."""
    return all(hasattr(value, part) for part in ("A", "lb", "ub"))


def constraints(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str) or callable(value) or is_linear_constraint(value):
        return (value,)
    if value is None:
        return ()
    if not is_list(value):
        raise InputError('constraints must be a list, such as ["x1 + x2 <= 0.5"].')
    if len(value) > MAX_CONSTRAINTS:
        raise InputError(f"there are {len(value):,} constraints; the limit is {MAX_CONSTRAINTS:,}.")
    for place, constraint in enumerate(value, 1):
        if not isinstance(constraint, str) and not callable(constraint) and not is_linear_constraint(constraint):
            raise InputError(f'constraint {place} must be text, such as "x1 + x2 <= 0.5", not {constraint!r:.60}.')
    return tuple(value)


def dimension(n: Any, widths: Mapping[str, int], *, optional: bool = False, **lists: Any) -> int:
    """Return the number of coordinates on which `n`, the matrices and the lists agree; 0 if `optional` and open."""
    sizes = {f"{key} has {len(value)} entries": len(value) for key, value in lists.items() if is_list(value)}
    sizes |= {f"{key} has {width} columns": width for key, width in widths.items()}
    if n is not None:
        n = whole_number(n, "n", 2, MAX_COORDINATES)
        sizes = {f"n is {n}": n} | sizes
    if not sizes and optional:
        return 0
    if not sizes:
        raise InputError("the number of coordinates is not given. Set n, or give a list of bounds or names.")
    if len(set(sizes.values())) > 1:
        raise InputError(f"the lengths differ: {', '.join(sizes)}. Give one entry for each coordinate.")
    return whole_number(next(iter(sizes.values())), "the number of coordinates", 2, MAX_COORDINATES)


def bounds(value: Any, what: str, n: int, *, default: float, infinity: float | None) -> Array:
    """Return n bounds. None in a list means no bound, as it does in SciPy's `linprog`."""
    if value is None:
        value = default
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        value = value.tolist()
    if is_list(value):
        given = (infinity if entry is None else entry for entry in value)
        entries = [number(entry, f"entry {i} of {what}", infinity=infinity) for i, entry in enumerate(given, 1)]
    else:
        entries = [number(value, what, infinity=infinity)] * n
    array: Array = np.array(entries) + 0.0  # Adding 0 turns -0 into 0, so that equal regions look equal.
    array.setflags(write=False)
    return array


def numbered_names(n: int) -> tuple[str, ...]:
    return tuple(f"x{i}" for i in range(1, n + 1))


def coordinate_names(names: Any, n: int) -> tuple[str, ...]:
    if names is None:
        return numbered_names(n)
    if not is_list(names) or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"names must be a list of non-empty strings, not {_shown(names)}.")
    cleaned = tuple(str(name).strip() for name in names)
    name, copies = Counter(cleaned).most_common(1)[0]
    if copies > 1:
        raise InputError(f"names has {name!r} {copies} times. Give each coordinate its own name.")
    return cleaned


def variables(names: tuple[str, ...]) -> dict[str, int]:
    """Map what a constraint may call each coordinate to its index."""
    own = {name: i for i, name in enumerate(names)}
    # With names such as x0, x1, x2, a second numbering would give x1 two meanings.
    if any(re.fullmatch(r"x\d+", name) and name != f"x{i + 1}" for name, i in own.items()):
        return own
    return own | {name: i for i, name in enumerate(numbered_names(len(names)))}

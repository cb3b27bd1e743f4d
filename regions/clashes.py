"""Keys of a region that are each valid, but do not go together."""

from typing import Protocol

import numpy as np

from .arguments import Total
from .arrays import Array
from .errors import InputError


class CheckedKeys(Protocol):
    n: int
    total: Total
    lower: Array
    upper: Array
    step: Array | None
    upper_sum: float | None
    names: tuple[str, ...]

    @property
    def is_constrained(self) -> bool: ...


def why_it_varies(keys: CheckedKeys) -> str:
    """Return the key that gives each draw a region of its own, or an empty string."""
    if keys.total == "own":
        return 'total = "own"'
    return "" if keys.upper_sum is None else "upper_sum"


def refuse_clashes(keys: CheckedKeys) -> None:
    if (crossed := keys.lower > keys.upper).any():
        i = crossed.argmax()
        raise InputError(
            f"the lower bound of {repr(keys.names[i]) if keys.n else 'the coordinates'}, {keys.lower[i]:.15g}, is "
            f"above its upper bound, {keys.upper[i]:.15g}. Swap or correct them."
        )
    if why_it_varies(keys) and keys.step is not None:
        raise InputError(
            f"step cannot be judged together with {why_it_varies(keys)}. Judge each total and set of bounds on "
            "its own, or leave step out."
        )
    if keys.is_constrained and not keys.n:
        raise InputError("constraints need the number of coordinates. Set n, or give a list of bounds or names.")
    if keys.total == "own" and np.isinf(keys.lower).any():
        raise InputError('total = "own" needs finite lower bounds. Give each coordinate one.')
    if keys.upper_sum is None:
        return
    if keys.is_constrained or keys.lower.any() or np.isfinite(keys.upper).any():
        raise InputError(
            "upper_sum makes all the bounds, so it cannot be judged together with lower, upper or constraints. "
            "Leave those out."
        )
    if not isinstance(keys.total, float) or not 0 < keys.total < keys.upper_sum:
        raise InputError(
            f"upper_sum needs a total that is one number above 0 and below upper_sum, {keys.upper_sum:g}, "
            f"not {keys.total!r}. Change one of them."
        )

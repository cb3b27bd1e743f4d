"""Ways of rounding columns to whole numbers that keep their sums. `cut` is the rounding that each starts from."""

from collections.abc import Callable

import numpy as np

from ...regions.arrays import Array

Cut = Callable[[Array], Array]


def _owed(units: Array, whole: Array) -> Array:
    return np.asarray(np.rint(units.sum(axis=0) - whole.sum(axis=0)))


def _largest_remainders(units: Array, cut: Cut) -> Array:
    whole = np.floor(units)
    ranks = np.argsort(np.argsort(whole - units, axis=0), axis=0)
    return np.asarray(whole + (ranks < _owed(units, whole)))


def _running_sums(units: Array, cut: Cut) -> Array:
    sums = np.cumsum(units, axis=0)
    return np.asarray(np.diff(np.vstack([cut(sums[:-1]), np.rint(sums[-1:])]), axis=0, prepend=0))


def _last_takes_the_rest(units: Array, cut: Cut) -> Array:
    whole = cut(units)
    whole[-1] += _owed(units, whole)
    return whole


def _largest_takes_the_rest(units: Array, cut: Cut) -> Array:
    whole = cut(units)
    whole[units.argmax(axis=0), np.arange(units.shape[1])] += _owed(units, whole)
    return whole


# Each name finishes the sentence "They were rounded ...".
BALANCINGS: dict[str, Callable[[Array, Cut], Array]] = {
    "by largest remainders": _largest_remainders,
    "by their running sums": _running_sums,
    "with the last coordinate taking the rest": _last_takes_the_rest,
    "with the largest coordinate taking the rest": _largest_takes_the_rest,
}
# Each with each direction, the commonest first. Largest remainders come to the same from any.
WAYS = [(name, "nearest") for name in BALANCINGS] + [
    (name, mode) for mode in ("down", "up") for name in list(BALANCINGS)[1:]
]

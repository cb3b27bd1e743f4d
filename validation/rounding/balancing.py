"""Ways of rounding vectors to whole numbers that keep their sums.

Each function takes the vectors as columns, in units of the step, and a plain rounding function, `cut`, to start from.
"""

from collections.abc import Callable

import numpy as np

from ...regions.arrays import Array

Cut = Callable[[Array], Array]


def _shortfall(units: Array, whole: Array) -> Array:
    """Return the whole steps that each rounded vector lacks of its sum."""
    return np.asarray(np.rint(units.sum(axis=0) - whole.sum(axis=0)))


def _largest_remainders(units: Array, cut: Cut) -> Array:
    whole = np.floor(units)
    ranks = np.argsort(np.argsort(whole - units, axis=0), axis=0)
    return np.asarray(whole + (ranks < _shortfall(units, whole)))


def _running_sums(units: Array, cut: Cut) -> Array:
    sums = np.cumsum(units, axis=0)
    return np.asarray(np.diff(np.vstack([cut(sums[:-1]), np.rint(sums[-1:])]), axis=0, prepend=0))


def _last_takes_the_rest(units: Array, cut: Cut) -> Array:
    whole = cut(units)
    whole[-1] += _shortfall(units, whole)
    return whole


def _largest_takes_the_rest(units: Array, cut: Cut) -> Array:
    whole = cut(units)
    whole[units.argmax(axis=0), np.arange(units.shape[1])] += _shortfall(units, whole)
    return whole


# Each name finishes the sentence "They were rounded ...".
BALANCINGS: dict[str, Callable[[Array, Cut], Array]] = {
    "by largest remainders": _largest_remainders,
    "by their running sums": _running_sums,
    "with the last coordinate taking the rest": _last_takes_the_rest,
    "with the largest coordinate taking the rest": _largest_takes_the_rest,
}
# These are the pairs of a balancing and a direction, the commonest first. Rounding by largest remainders gives the
# same result in every direction, so it is listed once.
WAYS = [(name, "nearest") for name in BALANCINGS] + [
    (name, mode) for mode in ("down", "up") for name in list(BALANCINGS)[1:]
]

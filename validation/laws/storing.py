"""Giving right draws the form in which the user's draws are stored, so that a comparison sees no difference of form."""

from dataclasses import replace

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .limits import rearranged

_SINGLE_DIGITS, _DOUBLE_DIGITS = 6, 12  # Decimals of so many digits survive single precision, and double arithmetic.
_SAME_VALUE = 1e-6  # Two spellings of one value, as in single and in double precision, differ by less than this share.


def in_given_order(vectors: Vectors) -> Vectors:
    """Return the draws with each value in the position that it was stored in."""
    return vectors if vectors.places is None else replace(rearranged(vectors, vectors.places), places=None)


def in_same_order(partners: Array, draws: Array) -> Array:
    """Arrange each partner so that its k-th smallest value is where that of a draw is. Both are columns."""
    # Equal values are ranked as their positions usually are, so that the partners of falling draws fall too.
    usual = np.nan_to_num(draws).mean(axis=1, keepdims=True)
    ranks = np.lexsort((np.broadcast_to(usual, draws.shape), draws), axis=0).argsort(axis=0)
    return np.take_along_axis(np.sort(partners, axis=0), ranks[:, np.arange(partners.shape[1]) % ranks.shape[1]], 0)


def as_decimals(values: Array) -> Array:
    """Return values in single precision as the decimals that they stand for: 0.05, and not 0.0500000007."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    if not np.array_equal(single, values, equal_nan=True):
        return values
    decimals = _in_digits(values, _SINGLE_DIGITS)
    return np.where(decimals.astype(np.float32) == single, decimals, values)


def spelled_alike(partners: Array, draws: Array, reach: float = 0.0) -> Array:
    """Replace each value on a grid with the draws' own spelling of it, which is within `reach` of it.

    Seven steps of 0.01 make 0.07000000000000001, which is not at most 0.07, while a file's 0.07 is.
    """
    known = np.unique(draws[~np.isnan(draws)])
    nearest = known[np.searchsorted((known[1:] + known[:-1]) / 2, partners)]
    is_known = np.abs(nearest - partners) <= reach + _SAME_VALUE * np.abs(partners)
    return np.where(is_known, nearest, _in_digits(partners, _DOUBLE_DIGITS))


def _in_digits(values: Array, digits: int) -> Array:
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(values)))
        # Powers of ten are exact up to the 22nd, and dividing by an exact one gives the nearest double.
        scales = 10.0 ** np.clip(places, 0, 22)
        return np.where((places >= 0) & (places <= 22), np.rint(values * scales) / scales, values)

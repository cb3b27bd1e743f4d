"""Checking the plain arguments of a public call."""

import secrets
from typing import Any

import numpy as np

from ..regions import InputError
from ..regions.arguments import number, whole_number
from ..regions.arrays import Seed


def choose_seed(rng: Seed) -> int:
    if rng is None:
        return secrets.randbelow(10**9)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(10**9))
    return whole_number(rng, "the seed", 0, 2**128)


def probability(value: Any, what: str) -> float:
    if not 1e-100 <= (checked := number(value, what)) < 1:
        raise InputError(f"{what} must be above 0 and below 1, not {value!r}.")
    return checked


def positive(value: Any, what: str) -> float:
    if (checked := number(value, what)) <= 0:
        raise InputError(f"{what} must be a positive number, not {value!r}.")
    return checked

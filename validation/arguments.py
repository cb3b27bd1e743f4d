"""Checking the plain arguments of a public call."""

import secrets
from typing import Any

import numpy as np

from ..regions import InputError
from ..regions.arguments import is_list, number, whole_number
from ..regions.arrays import Seed
from .rounding.inference import MODES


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


def switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is True or False, not {value!r:.40}.")
    return bool(value)


def direction(rounding: str | None) -> str | None:
    if rounding not in (None, *MODES):
        raise InputError(f"rounding is nearest, down or up, not {rounding!r:.40}.")
    return rounding


def rounding_steps(resolution: Any) -> tuple[float, ...] | None:
    if resolution is None:
        return None
    steps = tuple(number(step, "resolution") for step in (resolution if is_list(resolution) else [resolution]))
    if not steps or min(steps) < 0:
        raise InputError(
            "resolution is the step that the draws were rounded to, or 0 if they were not: never negative."
        )
    return steps

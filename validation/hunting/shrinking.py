"""Simpler versions of a scenario: fewer coordinates, fewer limits, rounder numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...regions import InputError, Region, Scenario, get_scenario
from ...regions.arrays import Array

_NUMBER = re.compile(r"(?<![\w.])\d+\.\d+(?:e-?\d+)?")


def complexity(region: Region) -> tuple[int, int, int]:
    """Order regions by coordinates, then by constraints, then by the digits that it takes to write them."""
    numbers = [region.solid.total - 1, *region.lower, *region.upper[np.isfinite(region.upper)]]
    digits = sum(len(f"{number:.15g}") for number in numbers if number)
    return region.n, len(region.constraints), digits + sum(len(str(text)) for text in region.constraints)


def _rounded(values: Any, digits: int) -> Any:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)


def _rounded_text(text: str, digits: int) -> str:
    return _NUMBER.sub(lambda match: f"{_rounded(float(match[0]), digits):g}", text)


def _without_a_coordinate(lower: Array, upper: Array, total: float) -> Iterator[dict[str, Any]]:
    n = len(lower)
    groups = [np.arange(n) % 2 == 0, np.arange(n) % 2 == 1] if n > 6 else []
    for kept in (*groups, *~np.eye(n, dtype=bool)):
        yield {"lower": lower[kept], "upper": upper[kept], "total": total}
        # With the total cut in proportion, the remaining bounds bite as hard as they did.
        if np.isfinite(upper).all():
            share = (upper - lower)[kept].sum() / (upper - lower).sum()
            smaller = lower[kept].sum() + share * (total - lower.sum())
            yield {"lower": lower[kept], "upper": upper[kept], "total": _rounded(smaller, 3)}


def _variants(region: Region) -> Iterator[dict[str, Any]]:
    """Yield changes to the region's keys, the boldest first."""
    lower, upper, total, texts = region.lower, region.upper, region.solid.total, [str(c) for c in region.constraints]
    if not texts:
        yield from ({"n": None} | keys for keys in _without_a_coordinate(lower, upper, total))
        for digits in (1, 2, 3):
            yield {"lower": 0, "total": 1, "upper": _rounded((upper - lower) / (total - lower.sum()), digits)}
    for i in range(len(texts)):
        yield {"constraints": texts[:i] + texts[i + 1 :]}
    for digits in (1, 2):
        yield {"lower": _rounded(lower, digits), "upper": _rounded(upper, digits), "total": _rounded(total, digits)}
        yield {"constraints": [_rounded_text(text, digits) for text in texts]}
    for here in np.eye(region.n, dtype=bool):
        yield {"lower": np.where(here, 0, lower)}
        yield {"upper": np.where(here, max(total, 1), upper)}
        yield {"upper": np.where(here, _rounded(upper, 1), upper)}


def _relatives(scenario: Scenario) -> Iterator[Region]:
    """Yield smaller members of the scenario's family, since a constraint cannot simply lose a coordinate."""
    for n in range(2, min(scenario.region.n, 7)):
        for seed in range(2):
            with suppress(InputError):
                yield get_scenario(f"{scenario.family}-{n}d-{seed}").region


def simpler(scenario: Scenario) -> Iterator[Scenario]:
    """Yield valid scenarios that are simpler than this one."""

    def regions() -> Iterator[Region]:
        yield from _relatives(scenario)
        for changes in _variants(scenario.region):
            with suppress(InputError):
                yield Region(**scenario.region.to_dict() | changes)

    for region in regions():
        if region.dimension and complexity(region) < complexity(scenario.region):
            yield Scenario(scenario.name, region, scenario.family)

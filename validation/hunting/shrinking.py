"""Simpler versions of a scenario: fewer coordinates, fewer limits, rounder numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...regions import InputError, Region, Scenario, get_scenario

_NUMBER = re.compile(r"(?<![\w.])\d+\.\d+(?:e-?\d+)?")
_FEW_COORDINATES = 6  # with more, halving is tried before leaving out one
_SINGLE_REGIONS = 8


def complexity(region: Region) -> tuple[int, int, int]:
    """Order regions by coordinates, then by constraints and unusual keys, then by the digits that they take."""
    totals = [end - 1 for end in set(region.total_range)]
    numbers = [*totals, *region.lower, *region.upper, *([] if region.step is None else region.step)]
    digits = sum(len(f"{number:.15g}") for number in numbers if number and np.isfinite(number))
    unusual = (region.step is not None) + (len(totals) > 1) + region.varies
    return region.n, len(region.constraints) + unusual, digits + sum(len(str(text)) for text in region.constraints)


def _rounded(values: Any, digits: int) -> Any:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)


def _rounded_text(text: str, digits: int) -> str:
    return _NUMBER.sub(lambda match: f"{_rounded(float(match[0]), digits):g}", text)


def _without_a_coordinate(region: Region) -> Iterator[dict[str, Any]]:
    n, lower, upper = region.n, region.lower, region.upper
    halves = [np.arange(n) % 2 == 0, np.arange(n) % 2 == 1] if n > _FEW_COORDINATES else []
    for kept in (*halves, *~np.eye(n, dtype=bool)):
        step = None if region.step is None else region.step[kept]
        keys = {"n": None, "lower": lower[kept], "upper": upper[kept], "step": step}
        yield keys
        # With the total cut in proportion, the remaining bounds bite as hard as they did.
        if np.isfinite(upper).all() and region.total != "any":
            share = (upper - lower)[kept].sum() / (upper - lower).sum()
            smaller = lower[kept].sum() + share * (np.array(region.total) - lower.sum())
            if step is not None:
                smaller = step.min() * np.rint(smaller / step.min())
            yield keys | {"total": _rounded(smaller, 3)}


def _single_regions(region: Region) -> Iterator[dict[str, Any]]:
    """Yield some of the regions that a scenario with changing bounds gives its draws."""
    for upper in region.boxes(_SINGLE_REGIONS, np.random.default_rng(0)).upper_given:
        yield {"upper_sum": None, "upper": _rounded(upper, 2)}


def _variants(region: Region) -> Iterator[dict[str, Any]]:
    """Yield changes to the region's keys, the boldest first."""
    if region.varies:
        yield from _single_regions(region)
        return
    lower, upper, most, texts = region.lower, region.upper, region.solid.total, [str(c) for c in region.constraints]
    if not texts:
        yield from _without_a_coordinate(region)
        for digits in (1, 2, 3):
            yield {"lower": 0, "total": 1, "upper": _rounded((upper - lower) / (most - lower.sum()), digits)}
    yield {"step": None}
    yield {"total": most}
    for i in range(len(texts)):
        yield {"constraints": texts[:i] + texts[i + 1 :]}
    for digits in (1, 2):
        total = region.total if region.total == "any" else _rounded(region.total, digits)
        yield {"lower": _rounded(lower, digits), "upper": _rounded(upper, digits), "total": total}
        yield {"constraints": [_rounded_text(text, digits) for text in texts]}
    for here in np.eye(region.n, dtype=bool):
        yield {"lower": np.where(here, 0, lower)}
        yield {"upper": np.where(here, max(most, 1), upper)}
        yield {"upper": np.where(here, _rounded(upper, 1), upper)}


def _relatives(scenario: Scenario) -> Iterator[Region]:
    """Yield smaller members of the scenario's family, since a constraint cannot simply lose a coordinate."""
    for n in range(2, min(scenario.region.n, _FEW_COORDINATES + 1)):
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
        is_point = region.lattice.is_point if region.lattice else not region.dimension
        if not is_point and complexity(region) < complexity(scenario.region):
            yield Scenario(scenario.name, region, scenario.family)

"""Built-in scenarios and suites."""

import os
import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from random import Random
from typing import NamedTuple

from ..arguments import MAX_COORDINATES, whole_number
from ..errors import InputError, suggestion
from ..region import Region
from .families import FAMILIES, Keys
from .scenario import Outline, Scenario, read_scenario_keys


def _paper_example(constraint: str) -> Keys:
    return {"n": 3, "constraints": [constraint], "ineq_tolerance": 1e-3, "eq_tolerance": 1e-2}


PAPER: dict[str, Keys] = {
    "paper-3d": {"upper": [0.5, 0.25, 1.0]},
    "paper-4d": {"upper": [0.1, 0.5, 0.8, 1.0]},
    "paper-corners": {"upper": [0.3, 0.5, 0.6]},
    "paper-inequality": _paper_example("x1 + x2 >= 0.6"),
    "paper-equality": _paper_example("x1 + x2 == 0.6"),
    "paper-asymmetric": _paper_example("x1 + 0.5*x2 <= 0.6"),
    "paper-nonlinear": _paper_example("x1*x2 - 0.1 <= 0"),
}


class Suite(NamedTuple):
    scenarios: list[str]
    draws: int  # for each cell, unless its time runs out
    seconds: float  # that a sampler may spend on a cell


def _sized(sizes: dict[str, list[int]]) -> list[str]:
    return [f"{family}-{n}d" for family, dimensions in sizes.items() for n in dimensions]


_QUICK = list(PAPER)[:2] + _sized(
    {"simplex": [5], "overlap": [4], "equal-caps": [6], "two-sided": [5], "linear": [4], "nonlinear": [3]}
)
_STANDARD = list(PAPER) + _sized(
    {
        "simplex": [2, 5, 20],
        "overlap": [4, 6],
        "random-bounds": [3, 5, 10, 20, 50],
        "equal-caps": [6, 16],
        "two-sided": [5, 12],
        "high-floors": [4, 8],
        "floors": [5],
        "part-load": [6],
        "heavy-load": [5],
        "large-total": [5],
        "tiny-total": [5],
        "negative-total": [4],
        "fixed": [6],
        "thin": [4, 7],
        "near-point": [4],
        "linear": [4, 8],
        "sectors": [12],
        "ranking": [4, 12],
        "equality": [5],
        "band": [5],
        "nonlinear": [5],
        "disconnected": [3, 5],
        "changing-bounds": [4, 10],
        "whole-numbers": [5],
        "bounded-steps": [5],
        "mixed-steps": [3],
        "linear-steps": [4],
        "at-most": [4],
        "total-band": [5],
        "any-total": [4],
    }
)
_THOROUGH = [
    *_STANDARD,
    *_sized(
        {
            "simplex": [3, 200],
            "overlap": [5, 10],
            "random-bounds": [4, 7, 30, 100],
            "equal-caps": [4, 50],
            "two-sided": [3, 30],
            "high-floors": [3, 20],
            "floors": [30],
            "part-load": [3, 30],
            "heavy-load": [12],
            "large-total": [12],
            "tiny-total": [12],
            "negative-total": [12],
            "fixed": [12],
            "thin": [3, 12],
            "near-point": [10],
            "linear": [20],
            "sectors": [40],
            "ranking": [20],
            "equality": [12],
            "band": [10],
            "nonlinear": [3, 12],
            "disconnected": [10],
            "changing-bounds": [20],
            "whole-numbers": [3, 50],
            "bounded-steps": [20],
            "mixed-steps": [12],
            "linear-steps": [12],
            "at-most": [20],
            "total-band": [12],
            "any-total": [8],
        }
    ),
]
SUITES = {
    "quick": Suite(_QUICK, 20_000, 2.0),
    "standard": Suite(_STANDARD, 600_000, 6.0),
    "thorough": Suite(_THOROUGH, 4_000_000, 60.0),
}


# A suite only gains scenarios, and keeps their order. These are the sizes that releases have had before.
_RELEASED_SIZES = {"standard": (35,), "thorough": (59,)}


def as_released(suite: str, stored: Collection[str]) -> list[str]:
    """Return the suite's scenarios as they were in a stored run of an earlier release, or else as they are."""
    names = list(find_suite(suite)[0])
    kept = [name for name in names if name in stored]
    return kept if len(kept) in _RELEASED_SIZES.get(suite, ()) else names


def find_suite(name: str) -> Suite:
    if name not in SUITES:
        raise InputError(f"unknown suite {name!r}. {suggestion(str(name), SUITES)}")
    return SUITES[name]


def get_suite(name: str) -> list[Scenario]:
    """Return the scenarios of a built-in suite.

    Parameters
    ----------
    name : {"quick", "standard", "thorough"}
        The suite.

    Returns
    -------
    list of Scenario
        In the order in which they are run.

    Examples
    --------
    >>> from simplexcheck.regions import get_suite
    >>> [scenario.name for scenario in get_suite("quick")[:3]]
    ['paper-3d', 'paper-4d', 'simplex-5d']
    """
    return [get_scenario(scenario) for scenario in find_suite(name).scenarios]


def get_scenario(name: str | os.PathLike[str]) -> Scenario:
    """Return a built-in scenario, or read a TOML, .npz, .mat or .ine file.

    Parameters
    ----------
    name : str or path
        One of the paper's names, ``FAMILY-Nd`` or ``FAMILY-Nd-SEED`` for any family and size, or a file.

    Returns
    -------
    Scenario
        A built-in name gives the same region in every release.

    Examples
    --------
    >>> from simplexcheck.regions import get_scenario
    >>> get_scenario("changing-bounds-10d").region
    Region(n=10, total=0.5, upper_sum=0.95)
    """
    if isinstance(name, str) and (scenario := _built_in(name)):
        return scenario
    return get_outline(name).build()


def get_outline(name: str | os.PathLike[str]) -> Outline:
    """Return the keys of a built-in scenario or a file."""
    if isinstance(name, str) and (scenario := _built_in(name)):
        return Outline(name, scenario.region.to_dict(), scenario.family, scenario.source)
    path = Path(name)
    if path.suffix or len(path.parts) > 1 or os.path.lexists(path):
        keys = read_scenario_keys(path)
        return Outline(keys.pop("name"), keys, source=str(path))
    raise InputError(
        f"unknown scenario {str(name)!r}: no built-in or file has that name. {suggestion(str(name), _THOROUGH)}"
    )


@lru_cache(maxsize=128)
def _built_in(name: str) -> Scenario | None:
    if name in PAPER:
        return Scenario(name, Region(**PAPER[name]), "paper", name)
    match = re.fullmatch(r"([a-z-]+)-([0-9]{1,9})d(?:-([0-9]{1,18}))?", name)
    if not match or match[1] not in FAMILIES:
        return None
    family = FAMILIES[match[1]]
    n = whole_number(int(match[2]), f"the size of {name}", family.least_n, MAX_COORDINATES)
    keys = family.generate(n, Random(MAX_COORDINATES * int(match[3] or 0) + n))
    return Scenario(name, Region(**keys), match[1], name)

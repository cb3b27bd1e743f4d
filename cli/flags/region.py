"""Which region to test on."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .shared import option, refuse

if TYPE_CHECKING:
    from ...regions import Scenario


def numbers(text: str, flag: str) -> float | list[float]:
    inner = text.strip().strip("[]()").replace("\u2212", "-")
    values = []
    for place, word in enumerate(inner.split(",") if "," in inner else inner.split() or [""], 1):
        try:
            values.append(float(word))
        except ValueError:
            raise refuse(
                f"{flag}: entry {place}, {word.strip()!r}, is not a number. Write a list as 0.1,0.5,1."
            ) from None
    return values if len(values) > 1 else values[0]


def refuse_spaced_lists(words: list[str]) -> None:
    """In ``--upper 0.1 0.5`` the parser would take 0.5 for a sampler or a file, and blame something else."""
    for flag, first, second in zip(words, words[1:], words[2:], strict=False):
        is_number = re.fullmatch(r"-?[\d.]+(e-?\d+)?,?", second)
        if flag in ("--lower", "--upper") and is_number and not Path(second).exists():
            raise refuse(f"{flag} takes one word, but {second!r} follows {first!r}. Write a list as 0.1,0.5,1.")


@dataclass(frozen=True)
class RegionFlags:
    scenarios: Annotated[list[str] | None, option("NAME|FILE", "A built-in scenario or a TOML file.", "--scenario")] = (
        None
    )
    n: Annotated[int | None, option("N", "Region: the number of coordinates.", "--n")] = None
    total: Annotated[float | None, option("X", "Region: what each vector sums to. Default: 1.")] = None
    lower: Annotated[str | None, option("X,X,...", "Region: one lower bound, or one each. Default: 0.")] = None
    upper: Annotated[str | None, option("X,X,...", "Region: one upper bound, or one each.")] = None
    names: Annotated[str | None, option("A,B,...", "Region: the coordinates' names.")] = None
    constraints: Annotated[
        list[str] | None, option("TEXT", "Region: such as 'x1 * x2 <= 0.1'. Repeatable.", "--constraint")
    ] = None
    ineq_tolerance: Annotated[float | None, option("X", "Region: widens each inequality constraint.")] = None
    eq_tolerance: Annotated[float | None, option("X", "Region: widens each equality constraint.")] = None

    def all(self) -> list[Scenario]:
        from ...regions import Region, Scenario, get_scenario

        keys = {key: value for key, value in vars(self).items() if value is not None and key != "scenarios"}
        if not keys:
            return [get_scenario(name) for name in self.scenarios or ()]
        if self.scenarios:
            flag = next(iter(keys)).replace("_", "-").replace("constraints", "constraint")
            raise refuse(f"--{flag} does not change a --scenario. Give the region in one way or the other.")
        for key in keys.keys() & {"lower", "upper"}:
            keys[key] = numbers(keys[key], f"--{key}")
        if self.names is not None:
            keys["names"] = self.names.split(",")
        return [Scenario("region", Region(**keys))]

    def one(self) -> Scenario:
        if len(found := self.all()) != 1:
            raise refuse("give exactly one region: --scenario NAME|FILE, or flags such as --upper 0.5,0.25,1.")
        return found[0]

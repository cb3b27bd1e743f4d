"""Which region to test on."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from ...regions.keys import KEYS, TOTAL_WORDS, Key
from .shared import option, refuse

if TYPE_CHECKING:
    from ...regions import Scenario
    from ...regions.scenarios.scenario import Outline

_Flags = TypeVar("_Flags")
_LIST_FLAGS = [key.flag for key in KEYS if key.written in ("numbers", "total")]
_ONE_REGION = "give exactly one region: --scenario NAME|FILE, or flags such as --upper 0.5,0.25,1."


def numbers(text: str, flag: str) -> float | list[float]:
    from ...regions.arguments import fraction

    inner = text.strip().strip("[]()").replace("\u2212", "-")
    values = []
    for place, word in enumerate(inner.split(",") if "," in inner else inner.split() or [""], 1):
        try:
            quotient = fraction(word)
            values.append(float(word) if quotient is None else quotient)
        except ValueError:
            raise refuse(
                f"{flag}: entry {place}, {word.strip()!r}, is not a number. Write a list as 0.1,0.5,1."
            ) from None
    return values if len(values) > 1 else values[0]


def refuse_spaced_lists(words: list[str]) -> None:
    """In ``--upper 0.1 0.5`` the parser would take 0.5 for a sampler or a file, and blame something else."""
    for flag, first, second in zip(words, words[1:], words[2:], strict=False):
        is_number = re.fullmatch(r"-?[\d.]+(e-?\d+)?,?", second)
        if flag in _LIST_FLAGS and is_number and not Path(second).exists():
            raise refuse(f"{flag} takes one word, but {second!r} follows {first!r}. Write a list as 0.1,0.5,1.")


def _total(text: str, flag: str) -> str | float | list[float]:
    if (word := text.strip().lower()) in TOTAL_WORDS:
        return word
    if not re.search(r"\d|inf|nan", word):
        raise refuse(f"{flag} takes a number, a range such as 0,1, 'any' or 'own', not {text!r}.")
    return numbers(text, flag)


def _value(key: Key, given: Any) -> Any:
    """Return what a flag's text stands for."""
    if key.written == "total":
        return _total(given, key.flag)
    if key.written == "numbers":
        return numbers(given, key.flag)
    from ...samplers.shell import split_names

    return split_names(given) if key.written == "names" else given


def _with_a_field_for_each_key(flags: type[_Flags]) -> type[_Flags]:
    parsed_as: dict[str, Any] = {"whole": int, "number": float, "texts": list[str]}
    for key in KEYS:
        kind = parsed_as.get(key.written, str) | None
        flags.__annotations__[key.name] = Annotated[
            kind, option(key.metavar, key.help[0].upper() + key.help[1:], key.flag)
        ]
        setattr(flags, key.name, None)
    return flags


@dataclass(frozen=True)
@_with_a_field_for_each_key
class RegionFlags:
    heading = "Region"

    scenarios: Annotated[
        list[str] | None, option("NAME|FILE", "A built-in scenario, or a TOML, .npz, .mat or .ine file.", "--scenario")
    ] = None

    def all(self) -> list[Scenario]:
        from ...regions import Region, Scenario, get_scenario
        from ...samplers.progress import progress_bar

        with progress_bar("Setting up the region"):
            if keys := self._given():
                return [Scenario("region", Region(**keys))]
            return [get_scenario(name) for name in self.scenarios or ()]

    def one(self) -> Scenario:
        if len(found := self.all()) != 1:
            raise refuse(_ONE_REGION)
        return found[0]

    def outline(self) -> Outline:
        """Return the one region's keys, unchecked, so that saved draws can supply n. There may be none."""
        from ...regions.scenarios.catalogue import get_outline
        from ...regions.scenarios.scenario import Outline

        keys = self._given()
        if not self.scenarios:
            return Outline("region", keys)
        if len(self.scenarios) > 1:
            raise refuse(_ONE_REGION)
        return get_outline(self.scenarios[0])

    def _given(self) -> dict[str, Any]:
        given = [key for key in KEYS if getattr(self, key.name) is not None]
        if given and self.scenarios:
            raise refuse(
                f"{given[0].flag} does not change a --scenario. Set {given[0].name} in the scenario's file, "
                "or give the whole region as flags."
            )
        return {key.name: _value(key, getattr(self, key.name)) for key in given}

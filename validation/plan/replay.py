"""The command that repeats a cell."""

import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from ...regions import Scenario
from ...regions.keys import KEYS
from ...samplers import Sampler
from ...samplers.base import facts_about
from ...samplers.registry import address_of
from ...samplers.search_path import folders_for
from ...samplers.shell import join_names, quote_word, split_words

DEFAULT_ALPHA = 0.001
_LONGEST_REGION = 4000  # A region is written out only if it takes no more characters than this.
# The flags of these options are given once for each entry.
_REPEATED = {"metrics": "--metric", "task_metrics": "--task-metric"}


def _plain(value: Any) -> Any:
    """Return a value as numbers and text that mean the same, or None if it cannot be written down."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.ndim <= 1 else None
    if isinstance(value, str | numbers.Real):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        entries = [_plain(entry) for entry in value]
        return None if any(entry is None or isinstance(entry, list) for entry in entries) else entries
    if isinstance(value, Sampler):
        return _address(facts_about(value).words)
    return (address_of(value) or None) if callable(value) else None


def _address(words: str) -> str | None:
    """Return the text that `get_sampler` takes for a sampler's words on a command line, if there is one."""
    return split_words(words)[0] if words and not words.startswith("--") else None


def _text(value: Any) -> str:
    if isinstance(value, list):
        return join_names(map(_text, value))
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _flag(flag: str, value: Any) -> str:
    if value is True:
        return flag
    text = _text(value)
    return f"{flag}{'=' if text.startswith('-') else ' '}{quote_word(text)}"


def _option_flags(name: str, value: Any) -> list[str]:
    if name in _REPEATED:
        return [_flag(_REPEATED[name], entry) for entry in (value if isinstance(value, list) else [value])]
    return [_flag(f"--{name.replace('_', '-')}", value)]


def _region_flags(scenario: Scenario, keys: Mapping[str, Any] | None) -> str | None:
    if scenario.source:
        return _flag("--scenario", scenario.source)
    if not scenario.region.is_text or scenario.region.matrices.count:
        return None
    values = scenario.region.to_dict() if keys is None else dict(keys)
    if values.get("total") == 1:
        del values["total"]
    flags = []
    for key in KEYS:
        if key.name in values:
            entries = values[key.name] if key.written == "texts" else [values[key.name]]
            flags += [_flag(key.flag, _plain(entry)) for entry in entries]
    line = " ".join(flags)
    return line if len(line) <= _LONGEST_REGION else None


def shown_option(name: str, value: Any) -> str:
    """Return an option's value as Python, or its name where it cannot be written down."""
    plain = _plain(value)
    return name if plain is None else repr(plain)


def _is_set(value: Any) -> bool:
    return value is not None and value is not False and not (isinstance(value, list | tuple) and not value)


@dataclass(frozen=True)
class Replay:
    """Called with a cell's draws, it returns a command line, or else a Python call in which to fill in the names."""

    verb: str
    words: str  # These name the sampler or the file on a command line, if it has such a name.
    name: str
    scenario: Scenario
    alpha: float  # This is the cell's part of the run's alpha.
    seed: int
    tolerance: float | None
    options: Mapping[str, Any] = field(default_factory=dict)  # These are further keywords, such as sorted.
    read: Mapping[str, Any] = field(default_factory=dict)  # These keywords turn a sampler's records into vectors.
    timeout: float | None = None  # A resumed run may change this, so it is not among the options.
    keys: Mapping[str, Any] | None = None  # These are the region's keys as given, if the scenario is that of one level.
    draws: int | Literal["all"] | None = None  # This is the limit for every cell, if it is not just this one's count.

    def with_draws(self, draws: int | None) -> Self:
        return replace(self, draws=draws or "all")

    def given_options(self) -> dict[str, Any]:
        return {name: value for name, value in {**self.read, **self.options}.items() if _is_set(value)}

    def __call__(self, draws: int) -> str:
        alpha = None if self.alpha == DEFAULT_ALPHA else self.alpha
        most = None if self.draws == "all" else self.draws or draws
        options = {**self.given_options(), "draws": most, "alpha": alpha, "tolerance": self.tolerance}
        options["timeout"] = self.timeout
        given = {name: _plain(value) for name, value in options.items() if _is_set(value)}
        region = _region_flags(self.scenario, self.keys)
        folders = self._python_path(given)
        # Several files can be a reference in Python, but the flag takes one.
        if not self.words or region is None or None in given.values() or isinstance(given.get("reference"), list):
            return (f"import sys; sys.path[:0] = {folders!r}; " if folders else "") + self._python_call(given)
        flags = [flag for name, value in given.items() for flag in _option_flags(name, value)]
        flags += [_flag("--python-path", folder) for folder in folders]
        return " ".join(filter(None, ["simplexcheck", self.verb, self.words, region, *flags, f"--seed {self.seed}"]))

    def _python_path(self, given: dict[str, Any]) -> list[str]:
        """Return the folders without which the sampler, the reference or a metric could be another copy's."""
        values = [None if self.verb == "check" else _address(self.words), *map(given.get, ("reference", *_REPEATED))]
        named = [entry for value in values for entry in (value if isinstance(value, list) else [value])]
        return list(dict.fromkeys(folder for each in named if isinstance(each, str) for folder in folders_for(each)))

    def _python_call(self, given: dict[str, Any]) -> str:
        shown = repr(self.scenario.region if self.keys is None else dict(self.keys))
        is_whole = self.scenario.region.is_text and self.scenario.region.matrices.are_small
        region = shown if is_whole and len(shown) <= _LONGEST_REGION else "region"
        keywords = "".join(f"{name}={shown_option(name, value)}, " for name, value in given.items())
        if self.verb == "check":
            return f"check_sample(x, {region}, {keywords}rng={self.seed})"
        sampler = self.name if self.name.isidentifier() and self.name != "lambda" else "sampler"
        if address := _address(self.words):
            sampler = repr(address)
        return f"certify({sampler}, {region}, {keywords}rng={self.seed})"

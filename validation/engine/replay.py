"""The command that repeats a cell."""

import shlex
from dataclasses import dataclass
from typing import Any

from ...regions import Scenario

DEFAULT_ALPHA = 0.001
_LONGEST_REGION = 4000  # characters


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _flag(name: str, value: Any) -> str:
    text = _text(value)
    return f"--{name.replace('_', '-')}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def _region_flags(scenario: Scenario) -> str | None:
    if scenario.source:
        return _flag("scenario", scenario.source)
    keys = scenario.region.to_dict()
    if not scenario.region.is_text or any("," in name for name in keys.get("names", ())):
        return None
    if keys["total"] == 1:
        del keys["total"]
    constraints = [_flag("constraint", constraint) for constraint in keys.pop("constraints", ())]
    flags = " ".join([*(_flag(key, value) for key, value in keys.items()), *constraints])
    return flags if len(flags) <= _LONGEST_REGION else None


@dataclass(frozen=True)
class Replay:
    """`words` name the sampler or the file on a command line, if it has such a name."""

    verb: str
    words: str
    name: str
    scenario: Scenario
    alpha: float  # this cell's part
    seed: int
    tolerance: float | None

    def __call__(self, draws: int) -> str:
        options = {
            "draws": draws,
            "alpha": None if self.alpha == DEFAULT_ALPHA else self.alpha,
            "tolerance": self.tolerance,
        }
        given = {key: value for key, value in options.items() if value is not None}
        if self.words and (region := _region_flags(self.scenario)):
            flags = [_flag(key, value) for key, value in (given | {"seed": self.seed}).items()]
            return " ".join(["simplexcheck", self.verb, self.words, region, *flags])
        shown = repr(self.scenario.region)
        region = shown if self.scenario.region.is_text and len(shown) <= _LONGEST_REGION else "region"
        keywords = "".join(f"{key}={value!r}, " for key, value in given.items())
        if self.verb == "check":
            return f"check_sample(x, {region}, {keywords}rng={self.seed})"
        sampler = self.name if self.name.isidentifier() and self.name != "lambda" else "sampler"
        if self.words and not self.words.startswith("--"):
            sampler = repr(shlex.split(self.words)[0])
        return f"certify({sampler}, {region}, {keywords}rng={self.seed})"

"""A program in any language as a sampler."""

import json
import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...regions import InputError, Region, Scenario
from ...regions.errors import suggestion
from ..base import EVERY_FEATURE, Draws, Sampler, SamplerError, finite_lower, finite_upper
from ..isolation.processes import OutputTail, describe_exit
from ..saved import parse_output
from ..seeding import small_seeds

_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}|\{([A-Za-z_]\w*)\}")
_KNOWN = ("count", "seed", "n", "total", "lower", "upper", "region", "scenario")
_MOST_BYTES_PER_NUMBER = 128


class Command(Sampler):
    """Runs a program, with no shell, and reads its draws from standard output.

    The placeholders are ``{count}``, ``{seed}``, ``{n}``, ``{total}``, ``{lower}`` and ``{upper}`` (with
    commas), ``{region}`` (all of it as JSON) and ``{scenario}`` (the path of a scenario file).
    """

    def __init__(self, template: str, *, name: str | None = None) -> None:
        try:
            self.words = shlex.split(template)
        except ValueError as error:
            raise InputError(f"the command {template!r} cannot be split into words: {error}.") from None
        used = {match[2] for word in self.words for match in _PLACEHOLDER.finditer(word) if match[2]}
        for unknown in sorted(used.difference(_KNOWN)):
            raise InputError(
                f"the command has the unknown placeholder {{{unknown}}}. {suggestion(unknown, _KNOWN)} "
                f"For the text itself write {{{{{unknown}}}}}."
            )
        if "count" not in used:
            raise InputError("the command needs the placeholder {count}, so that it knows how many draws to print.")
        if "\0" in template or not shutil.which(self.words[0]):
            raise InputError(f"the program {self.words[0]!r} was not found, or is not executable.")
        self.used = used
        self.name = name or template
        self.takes = EVERY_FEATURE if used & {"region", "scenario"} else EVERY_FEATURE & used
        self._fixed_region = used <= {"count", "seed"}
        self._stream_name = template  # so that it replays without its name
        self._source = shlex.join(["--command", template])

    def unsupported(self, region: Region) -> str:
        if not region.is_text:
            return "a callable constraint cannot be passed to a program"
        return super().unsupported(region).replace("does not take", "has no placeholder for")

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        lower, upper = finite_lower(region).tolist(), finite_upper(region).tolist()
        whole = {"constraints": [], "ineq_tolerance": 0, "eq_tolerance": 0, **region.to_dict()}
        values = {
            "count": count,
            "seed": small_seeds(rng, 1)[0],
            "n": region.n,
            "total": region.solid.total,
            "lower": ",".join(map(repr, lower)),
            "upper": ",".join(map(repr, upper)),
            "region": json.dumps(whole | {"lower": lower, "upper": upper, "names": region.names}),
        }
        with ExitStack() as stack:
            if "scenario" in self.used:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="simplexcheck-"))
                values["scenario"] = path = Path(folder, "scenario.toml")
                path.write_text(Scenario("scenario", region).to_toml(), encoding="utf-8")
            words = [
                _PLACEHOLDER.sub(lambda match: str(values[match[2]]) if match[2] else f"{{{match[1]}}}", word)
                for word in self.words
            ]
            output = _run(words, limit=(1 << 16) + _MOST_BYTES_PER_NUMBER * count * region.n)
        try:
            return Draws(parse_output(output, region.n, count))
        except InputError as error:
            raise SamplerError(str(error)) from None


def _run(words: list[str], limit: int) -> bytes:
    try:
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    except OSError as error:
        raise SamplerError(f"the program could not be started: {error.strerror}.") from None
    assert process.stdout and process.stderr
    errors = OutputTail(process.stderr, on_flood=process.kill)
    try:
        with process.stdout:
            output = process.stdout.read(limit + 1)
        if len(output) > limit:
            raise SamplerError(f"it flooded its output: over {limit:,} bytes, far more than the draws asked for.")
        process.wait()
    finally:
        process.kill()
        process.wait()
    if errors.flooded:
        raise SamplerError("it flooded its standard error.")
    if process.returncode:
        raise SamplerError(f"the program {describe_exit(process.returncode)}.{errors.last_words()}")
    return bytes(output)

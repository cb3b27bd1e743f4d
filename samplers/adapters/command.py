"""A program in any language as a sampler."""

import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ...regions import InputError, Region, Scenario
from ...regions.errors import suggestion
from ..draws import Draws, ReadDraws, SamplerError
from ..isolation.processes import OutputTail, describe_exit
from ..limits import features
from ..saved import vectors_from_output
from ..seeding import small_seeds
from ..shell import join_words, split_words
from ..source_files import files_named
from .outside import OutsideCode, carried
from .placeholders import PLACEHOLDERS, filled, placeholders_in, region_values, why_lacking
from .programs import find_program, start_line

_KNOWN = (*PLACEHOLDERS, "scenario")
_MOST_BYTES_PER_NUMBER, _MOST_BYTES_BESIDE = 1024, 1 << 16  # a coordinate may come as a whole record
_MOST_BYTES = 1 << 28
_LONGEST_SET = 1024  # that the limit on the output allows for, where the region leaves the length open


class Command(OutsideCode):
    """A program in any language as a sampler. It is run with no shell, and prints its draws on standard output.

    Parameters
    ----------
    template : str
        The command line. ``{count}`` is the number of vectors to print, and is required. ``{seed}`` is new for
        each call. Each key of the region is a placeholder too, such as ``{n}``, ``{total}``, ``{upper}`` and
        ``{step}``, with commas in lists. ``{min_total}`` and ``{max_total}`` give a range of totals, ``{region}``
        everything as JSON, and ``{scenario}`` the path of a scenario file.
    name : str, optional
        What reports call it. The default is the template.

    Raises
    ------
    InputError
        If the program is not found, or a placeholder is unknown.

    Examples
    --------
    >>> import sys
    >>> from simplexcheck.regions import Region
    >>> from simplexcheck.samplers import Command
    >>> script = "for _ in range({count}): print(*[{total} / {n}] * {n})"
    >>> Command(f'"{sys.executable}" -c "{script}"').sample(Region(4, total=2), 1).tolist()
    [[0.5, 0.5, 0.5, 0.5]]
    """

    slot = "placeholder"
    _starts_anew = True

    def __init__(self, template: str, *, name: str | None = None) -> None:
        try:
            self.words = split_words(template)
        except ValueError as error:
            raise InputError(f"the command {template!r} cannot be split into words: {error}.") from None
        self.told = frozenset().union(*map(placeholders_in, self.words))
        if unknown := min(self.told.difference(_KNOWN), default=None):
            raise InputError(
                f"the command has the unknown placeholder {{{unknown}}}. {suggestion(unknown, _KNOWN)} "
                f"For the text itself write {{{{{unknown}}}}}."
            )
        if "count" not in self.told:
            raise InputError("the command needs the placeholder {count}, so that it knows how many draws to print.")
        if "\0" in template or not (program := find_program(self.words[0])):
            raise InputError(f"the program {self.words[0]!r} was not found, or is not executable.")
        self._files = [Path(program), *files_named(self.words[1:])]
        self.name = name or template
        self.takes = carried(self.told)
        self._stream_name = template  # so that it replays without its name
        self._source = join_words(["--command", template])

    def _code(self) -> list[Any]:
        return self._files

    def obstacle(self, region: Region) -> str:
        if not region.is_text and self.told & {"region", "scenario", "constraints"}:
            return "a callable constraint cannot be passed to a program"
        if absent := self.told - region_values(region, self.told).keys() - {"count", "seed", "scenario"}:
            advice = ". A range is passed as {min_total} and {max_total}" if isinstance(region.total, tuple) else ""
            return f"its placeholder {{{min(absent)}}} needs {why_lacking(min(absent), region)}{advice}"
        return ""

    def gaps(self, region: Region) -> dict[str, str]:
        found = super().gaps(region)
        if self.told & {"region", "scenario"}:
            return found
        for key in ("ineq_tolerance", "eq_tolerance"):
            if getattr(region, key) and key not in self.told:
                kinds = {"linear", "nonlinear"}.intersection(features(region))
                found = dict.fromkeys(kinds, f"it has no placeholder {{{key}}}") | found
        return found

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        values = region_values(region, self.told) | {"count": count, "seed": small_seeds(rng, 1)[0]}
        with ExitStack() as stack:
            if "scenario" in self.told:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="simplexcheck-"))
                values["scenario"] = path = Path(folder, "scenario.toml")
                path.write_text(Scenario("scenario", region).to_toml(), encoding="utf-8")
            limit = _MOST_BYTES_BESIDE + _MOST_BYTES_PER_NUMBER * count * (region.n or _LONGEST_SET)
            output = _run([filled(word, values) for word in self.words], min(limit, _MOST_BYTES))
        notes: list[str] = []
        try:
            vectors = vectors_from_output(output, region.n, count, self.read, notes)
        except InputError as error:
            raise SamplerError(str(error)) from None
        return ReadDraws(vectors.rows, vectors=vectors, notes=tuple(notes), printed=len(output.split()))


def _run(words: list[str], limit: int) -> bytes:
    line = start_line(words)
    try:
        process = subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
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

"""Options that several commands share, and their meaning."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ..regions import Scenario
    from ..samplers import Sampler
    from ..validation.api import RunOptions


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Alpha = Annotated[float, _option("X", "The chance of any false alarm in the run. Default: 0.001.")]
Seed = Annotated[int | None, _option("N", "Default: a random one, which is reported.")]
Jobs = Annotated[int, _option("N", "Processes to use. Default: one a core.")]
Timeout = Annotated[float | None, _option("SECONDS", "Stop a sampler when one call takes this long.")]
Suite = Annotated[str | None, _option("NAME", "quick, standard (the default if no region is given) or thorough.")]
PROGRAM_HELP = "A program as a sampler, with {count}, {seed}, {n}, {total}, {lower}, {upper}, {region} or {scenario}."


def refuse(message: str) -> Exception:
    from ..regions import InputError

    return InputError(message)


def count(text: str | None, flag: str = "--draws") -> int | None:
    """Read a whole number such as 100000, 100_000 or 1e5."""
    if text is None:
        return None
    try:
        if (value := float(text)).is_integer() and value >= 1:
            return int(value)
    except ValueError:
        pass
    raise refuse(f"{flag} must be a positive whole number, such as 100000 or 1e5, not {text!r}.")


def _numbers(text: str, flag: str) -> float | list[float]:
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
    scenarios: Annotated[
        list[str] | None, _option("NAME|FILE", "A built-in scenario or a TOML file.", "--scenario")
    ] = None
    n: Annotated[int | None, _option("N", "Region: the number of coordinates.", "--n")] = None
    total: Annotated[float | None, _option("X", "Region: what each vector sums to. Default: 1.")] = None
    lower: Annotated[str | None, _option("X,X,...", "Region: one lower bound, or one each. Default: 0.")] = None
    upper: Annotated[str | None, _option("X,X,...", "Region: one upper bound, or one each.")] = None
    names: Annotated[str | None, _option("A,B,...", "Region: the coordinates' names.")] = None
    constraints: Annotated[
        list[str] | None, _option("TEXT", "Region: such as 'x1 * x2 <= 0.1'. Repeatable.", "--constraint")
    ] = None
    ineq_tolerance: Annotated[float | None, _option("X", "Region: widens each inequality constraint.")] = None
    eq_tolerance: Annotated[float | None, _option("X", "Region: widens each equality constraint.")] = None

    def all(self) -> list[Scenario]:
        from ..regions import Region, Scenario, get_scenario

        keys = {key: value for key, value in vars(self).items() if value is not None and key != "scenarios"}
        if not keys:
            return [get_scenario(name) for name in self.scenarios or ()]
        if self.scenarios:
            flag = next(iter(keys)).replace("_", "-").replace("constraints", "constraint")
            raise refuse(f"--{flag} does not change a --scenario. Give the region in one way or the other.")
        for key in keys.keys() & {"lower", "upper"}:
            keys[key] = _numbers(keys[key], f"--{key}")
        if self.names is not None:
            keys["names"] = self.names.split(",")
        return [Scenario("region", Region(**keys))]

    def one(self) -> Scenario:
        if len(found := self.all()) != 1:
            raise refuse("give exactly one region: --scenario NAME|FILE, or flags such as --upper 0.5,0.25,1.")
        return found[0]


@dataclass(frozen=True)
class SamplerFlags:
    name: Annotated[
        str | None,
        typer.Argument(metavar="SAMPLER", help="A built-in name, module:function or file.py:function."),
    ] = None
    program: Annotated[str | None, _option("TEXT", PROGRAM_HELP, "--command")] = None
    options: Annotated[list[str] | None, _option("KEY=VALUE", "An option of the sampler. Repeatable.", "--option")] = (
        None
    )

    def load(self) -> Sampler:
        from ..samplers import Command, get_sampler
        from ..samplers.registry import parse_options

        if self.name is not None and self.program is None:
            options = {key: value for text in self.options or () for key, value in parse_options(text).items()}
            return get_sampler(self.name, **options)
        if self.name is not None or self.program is None:
            raise refuse("give either a SAMPLER or --command. 'simplexcheck list' shows the built-in ones.")
        if self.options:
            raise refuse("--option does not apply to a program. Put its options in --command.")
        return Command(self.program)


@dataclass(frozen=True)
class RunFlags:
    draws: Annotated[str | None, _option("N", "The most draws that a cell may use. Lifts the time budget.")] = None
    alpha: Alpha = 0.001
    tolerance: Annotated[float | None, _option("X", "Pass only with every marginal CDF bounded this closely.")] = None
    seed: Seed = None
    jobs: Jobs = -1
    out: Annotated[Path | None, _option("DIR", "Write the reports here.")] = None
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run that was saved in --out.")] = False
    backend: Annotated[str | None, _option("NAME", "processes (the default) or dask.")] = None
    scheduler: Annotated[str | None, _option("ADDRESS", "The Dask scheduler, such as tcp://127.0.0.1:8786.")] = None

    def keywords(self) -> RunOptions:
        if self.backend not in (None, "processes", "dask"):
            raise refuse(f"unknown backend {self.backend!r}. Choose processes or dask.")
        if self.backend is not None and (self.backend == "dask") != (self.scheduler is not None):
            raise refuse("--backend dask and --scheduler ADDRESS go together.")
        return {
            "draws": count(self.draws),
            "alpha": self.alpha,
            "tolerance": self.tolerance,
            "rng": self.seed,
            "jobs": self.jobs,
            "scheduler": self.scheduler,
            "checkpoint": self.out,
            "resume": self.resume,
        }


@dataclass(frozen=True)
class ReadFlags:
    delimiter: Annotated[str | None, _option("CHAR", "File: the separator, or tab or space.")] = None
    decimal: Annotated[str | None, _option("CHAR", "File: the decimal mark.")] = None
    encoding: Annotated[str | None, _option("NAME", "File: its encoding, such as cp1252.")] = None
    orientation: Annotated[str | None, _option("rows|columns", "File: which way its vectors run.")] = None
    header: Annotated[bool | None, typer.Option("--header/--no-header", help="File: whether it has a header.")] = None
    index: Annotated[
        bool | None, typer.Option("--index/--no-index", help="File: whether its first column is an index.")
    ] = None
    columns: Annotated[str | None, _option("A,B,...", "File: the columns to use, by name or number.")] = None
    skip_rows: Annotated[int | None, _option("N", "File: lines to skip at the top.")] = None
    sheet: Annotated[str | None, _option("NAME", "File: the sheet, JSON key or archive member.")] = None

"""Building a Click command from a function whose parameters are flags, or dataclasses of flags."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

import click

from .completion import completer
from .flags.shared import HEADINGS, Flag
from .startup import load_libraries


class _Option(click.Option):
    heading = "Options"


class _Command(click.Command):
    """Its help lists the options under headings, and ends with examples."""

    examples: tuple[str, ...] = ()
    arguments: tuple[tuple[str, str], ...] = ()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in HEADINGS}
        sections["Arguments"] += self.arguments
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records, col_max=26)

    def format_arguments(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """They are among the sections above, since only later versions of Click would list them here."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for example in self.examples:  # not wrapped, so that each can be pasted
                formatter.write(f"  {example}\n")


def build_command(function: Callable[..., None], name: str | None = None) -> click.Command:
    """The help is the function's docstring, whose lines that start with ``$`` are the examples."""

    def run(**values: Any) -> None:
        load_libraries()
        _call(function, values)

    lines = [line.strip() for line in inspect.cleandoc(function.__doc__ or "").splitlines()]
    flags = list(_flags(function, "Options"))
    command = _Command(
        name or function.__name__,
        callback=run,
        params=[_click_parameter(*each) for each in flags],
        help="\n".join(line for line in lines if not line.startswith("$")),
    )
    command.examples = tuple(line.removeprefix("$ ") for line in lines if line.startswith("$"))
    command.arguments = tuple((flag.metavar, flag.help) for _, flag, _ in flags if flag.positional)
    return command


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function, eval_str=True).parameters.values())


def _flags(function: Callable[..., Any], heading: str) -> Iterator[tuple[inspect.Parameter, Flag, str]]:
    for parameter in _parameters(function):
        kind: Any = parameter.annotation
        if is_dataclass(kind) and callable(kind):
            yield from _flags(kind, getattr(kind, "heading", heading))
        else:
            flag = get_args(kind)[1]
            yield parameter, flag, flag.heading or heading


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    arguments = {}
    for parameter in _parameters(function):
        kind: Any = parameter.annotation
        value = _call(kind, values) if is_dataclass(kind) and callable(kind) else values[parameter.name]
        arguments[parameter.name] = (list(value) or None) if isinstance(value, tuple) else value
    return function(**arguments)


def _click_parameter(parameter: inspect.Parameter, flag: Flag, heading: str) -> click.Parameter:
    kind = get_args(parameter.annotation)[0]
    if type(None) in get_args(kind):
        kind = get_args(kind)[0]
    if repeated := get_origin(kind) is list:
        kind = get_args(kind)[0]
    required = parameter.default is parameter.empty
    settings: dict[str, Any] = {"required": required}
    if not required and not repeated:
        settings["default"] = parameter.default
    if kind is bool:
        settings["is_flag"] = True
    else:
        settings["type"] = click.Path(readable=False, path_type=Path) if kind is Path else kind
        settings |= {"metavar": flag.metavar, "shell_complete": completer(flag)}
    if flag.positional:
        return click.Argument([parameter.name], nargs=-1 if repeated else 1, **settings)
    names = flag.names or ["--" + parameter.name.replace("_", "-")]
    shows_default = not required and bool(parameter.default) and "Default:" not in flag.help
    text = f"{flag.help} Default: {parameter.default}." if shows_default else flag.help
    option = _Option([*names, parameter.name], multiple=repeated, help=text, **settings)
    option.heading = heading
    return option

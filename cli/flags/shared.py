"""Single flags that several commands share."""

from __future__ import annotations

from typing import Annotated, Any

import typer


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Alpha = Annotated[float, option("X", "The chance of any false alarm in the run. Default: 0.001.")]
Seed = Annotated[int | None, option("N", "Default: a random one, which is reported.")]
Jobs = Annotated[int, option("N", "Processes to use. Default: one a core.")]
Timeout = Annotated[float | None, option("SECONDS", "Stop a sampler when one call takes this long.")]
Suite = Annotated[str | None, option("NAME", "quick, standard (the default if no region is given) or thorough.")]


def refuse(message: str) -> Exception:
    from ...regions import InputError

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

"""How a flag is declared, and the single flags that several commands share.

A flag is an annotated parameter of a command, or a field of a dataclass that the command takes. Its type says how it
is read: a list is repeatable, and one with no default is required. A dataclass names its `heading` in the help.
"""

from dataclasses import dataclass
from typing import Annotated

HEADINGS = ("Arguments", "Sampler", "Region", "File", "Records", "Levels", "Law", "Test", "Run", "Options")  # in order


@dataclass(frozen=True)
class Flag:
    metavar: str
    help: str
    names: tuple[str, ...] = ()  # by default, that of the parameter
    heading: str = ""  # by default, that of the dataclass
    positional: bool = False


def option(metavar: str, text: str, *names: str, heading: str = "") -> Flag:
    return Flag(metavar, text, names, heading)


def switch(text: str, *names: str) -> Flag:
    return Flag("", text, names)


def argument(metavar: str, text: str) -> Flag:
    return Flag(metavar, text, positional=True)


Alpha = Annotated[float, option("X", "The chance of any false alarm in the run.")]
Seed = Annotated[int | None, option("N", "Default: a random one, which is reported.")]
Jobs = Annotated[int, option("N", "Processes to use. Default: one a core.")]
Timeout = Annotated[float | None, option("SECONDS", "Stop it when one call takes this long.", heading="Sampler")]
Suite = Annotated[
    str | None,
    option("quick|standard|thorough", "Many scenarios. With no region: standard.", heading="Region"),
]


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

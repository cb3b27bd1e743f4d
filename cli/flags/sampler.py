"""Which sampler to test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from .shared import argument, option, refuse

if TYPE_CHECKING:
    from ...samplers import Sampler

PROGRAM_HELP = "A program as a sampler, with placeholders such as {count}, {seed}, {n}, {total}, {upper} and {step}."


@dataclass(frozen=True)
class SamplerFlags:
    heading = "Sampler"

    name: Annotated[
        str | None,
        argument("SAMPLER", "A built-in name, module:function or file.py:function."),
    ] = None
    program: Annotated[str | None, option("TEXT", PROGRAM_HELP, "--command")] = None
    options: Annotated[
        list[str] | None, option("KEY=VALUE", "An option of the sampler, such as load={total}. Repeatable.", "--option")
    ] = None

    def load(self) -> Sampler:
        from ...samplers import Command, get_sampler
        from ...samplers.options import parse_options

        if self.name is not None and self.program is None:
            options = {key: value for text in self.options or () for key, value in parse_options(text).items()}
            return get_sampler(self.name, **options)
        if self.name is not None or self.program is None:
            raise refuse("give either a SAMPLER or --command. 'simplexcheck list' shows the built-in ones.")
        if self.options:
            raise refuse("--option does not apply to a program. Put its options in --command.")
        return Command(self.program)

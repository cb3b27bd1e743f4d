"""Shell completion. What a flag takes is read from its metavar: samplers, paths, or the words that it lists."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import click

from .flags.shared import Flag, argument, refuse

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem


def completer(flag: Flag) -> Callable[[click.Context, click.Parameter, str], list[CompletionItem]]:
    def complete(context: click.Context, parameter: click.Parameter, typed: str) -> list[CompletionItem]:
        from click.shell_completion import CompletionItem

        matches = [CompletionItem(word) for word in _words(flag) if word.startswith(typed)]
        # Shells offer either words or paths, so paths come when no word fits.
        if not matches and re.search("SAMPLER|FILE|DIR|RESULTS", flag.metavar):
            return [CompletionItem(typed, type="file")]
        return matches

    return complete


def _words(flag: Flag) -> list[str]:
    if "SAMPLER" in flag.metavar:
        from ..samplers.registry import BUILT_IN

        return list(BUILT_IN)
    if "--scenario" in flag.names:
        from ..regions.scenarios.catalogue import PAPER, SUITES

        return list(dict.fromkeys([*PAPER, *(name for suite in SUITES.values() for name in suite.scenarios)]))
    return [word for word in flag.metavar.split("|") if re.fullmatch("[a-z]+", word)]


def completion(shell: Annotated[str, argument("bash|zsh|fish", "Your shell.")]) -> None:
    """Print the script for completion with Tab.

    Put the line for your shell in its start-up file.

    $ eval "$(simplexcheck completion bash)"
    $ eval "$(simplexcheck completion zsh)"
    $ simplexcheck completion fish | source
    """
    from click.shell_completion import get_completion_class

    if (script := get_completion_class(shell)) is None:
        raise refuse(f"there is no completion for {shell!r}. Choose bash, zsh or fish.")
    program = click.get_current_context().find_root().command
    click.echo(script(program, {}, "simplexcheck", "_SIMPLEXCHECK_COMPLETE").source())

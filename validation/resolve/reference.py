"""What the user gave as a reference: a sampler, or saved draws."""

from contextlib import ExitStack
from dataclasses import replace

from ...regions import InputError
from ...samplers import get_sampler
from ...samplers.registry import source_text
from ...samplers.saved import ReadOptions, SavedDraws
from ..options import Options
from .inputs import is_saved
from .opening import Opened, OpenRegion, open_saved


class Reference:
    """Saved draws stay open for as long as `files` does."""

    def __init__(self, options: Options, files: ExitStack) -> None:
        self.given, self.files = options.reference, files
        self.sampler = None if is_saved(self.given) else get_sampler(self.given)
        self._opened: list[SavedDraws] = []

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.given, str) and ":" not in self.given

    def contents(self) -> list[str]:
        """Return what identifies the reference, so that a run is not resumed against another."""
        return [source_text(self.sampler)] if self.sampler else [draws.digest for draws in self._opened]

    def opened(self, region: OpenRegion, read: ReadOptions) -> Opened:
        """Open a reference of saved draws."""
        read = replace(read, lower_value=None, upper_value=None)
        try:
            opened = self.files.enter_context(open_saved(self.given, region, read))
        except InputError as error:
            raise InputError(f"the reference {error}") from None
        self._opened.append(opened.draws)
        return opened

"""Draws with those of a reference beside them."""

import math
import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...regions import InputError, Scenario
from ...samplers import Sampler, get_sampler
from ...samplers.base import facts_about
from ...samplers.registry import source_text
from ...samplers.saved import ReadOptions, SavedDraws
from ..laws.candidates import roundings_of
from ..laws.feasibility import screen
from ..laws.unordered import without_order
from ..options import Options
from ..sources.paired import WithReference
from ..sources.sampled import SamplerSource, Source
from ..sources.saved import SavedSource
from ..sources.schedule import FIRST_LOOK
from ..sources.seeds import stream_key
from ..statistics import convergence
from .opening import Opened, OpenRegion, open_saved

# A reference is used whole, unless it is so much larger than the sample that it would fill the memory to no purpose.
_MOST_VALUES, _LEAST_EACH = 1 << 23, 10
_MOST_FOLLOWED = 1 << 20  # values of a reference, from which its autocorrelation time is estimated
_NOISE = 20  # over the root of the draws: independent ones seldom seem to have a time that is so far above 1
_SPACING = 2  # such times between the draws that are kept, which leaves a correlation of about 2%


def _thinned(saved: SavedDraws) -> SavedDraws:
    """Return draws of a chain that are far enough apart to be independent. The judge tests that they are."""
    first = saved.rows(0, max(_MOST_FOLLOWED // saved.n, FIRST_LOOK))
    if len(first) < convergence.LEAST_STEPS or not np.isfinite(first).all():
        return saved
    found = convergence.diagnose(first.T[:, None])
    time = len(first) / min(found.bulk.min(), found.folded.min())
    if time < 1 + _NOISE / len(first) ** 0.5:
        return saved
    stride = math.ceil(_SPACING * time)
    return saved.split(lambda start, stop: np.sign(np.arange(start, stop) % stride).astype(float))[0.0]


def names_saved_draws(reference: Any) -> bool:
    if isinstance(reference, str):
        return (
            Path(reference).suffix != ".py"
            and os.path.lexists(reference)
            and (bool(Path(reference).suffix) or os.sep in reference or Path(reference).is_dir())
        )
    return not isinstance(reference, Sampler) and not callable(reference)


class Reference:
    """What the user gave as a reference: a sampler, or saved draws that stay open while `files` does."""

    def __init__(self, options: Options, files: ExitStack) -> None:
        self.options, self.files, given = options, files, options.reference
        if (
            isinstance(given, str)
            and ":" not in given
            and Path(given).suffix not in ("", ".py")
            and not Path(given).exists()
        ):
            raise InputError(f"the reference {given}: there is no such file.")
        self.sampler = None if names_saved_draws(given) else get_sampler(given)
        self._opened: list[SavedDraws] = []

    def contents(self) -> list[str]:
        """Return what identifies it, so that a run is not resumed against another."""
        return [source_text(self.sampler)] if self.sampler else [draws.digest for draws in self._opened]

    def beside(self, source: Source, scenario: Scenario, draws: int) -> Source | str:
        if self.sampler is None:
            return self.saved_beside(source, scenario, draws, self.opened(scenario, self.options.read).draws)
        options, region = self.options, scenario.region
        is_built_in = isinstance(options.reference, str) and ":" not in options.reference
        if is_built_in and (reason := self.sampler.unsupported(region)):  # a user's own may know its region
            return f"the reference cannot sample this region: {reason}"
        key = stream_key(options.seed, f"reference {facts_about(self.sampler).stream_name}", region)
        drawn = SamplerSource(self.sampler, region, key, options.seed, options.timeout, options.isolate)
        return WithReference(source, drawn)

    def opened(self, region: OpenRegion, read: ReadOptions) -> Opened:
        """Open a reference of saved draws."""
        read = replace(read, lower_value=None, upper_value=None)
        opened = self.files.enter_context(open_saved(self.options.reference, region, read))
        self._opened.append(opened.draws)
        return opened

    def saved_beside(self, source: Source, scenario: Scenario, draws: int, saved: SavedDraws) -> Source:
        """`saved` are the reference's draws, or those of one of its levels."""
        region, head = scenario.region, saved.vectors(0, FIRST_LOOK)
        if saved.n != region.n:
            raise InputError(f"the reference {saved.name} has {saved.n:,} coordinates, and not {region.n:,}.")
        if self.options.unordered:
            head = without_order(head, np.random.default_rng(0))
        roundings = roundings_of(head, region, self.options)
        rounding = roundings[0].for_block(head) if roundings else None
        is_sorted = self.options.sorted or self.options.unordered
        if (found := screen(region, head, rounding, 0, is_sorted=is_sorted)).outside:
            raise InputError(f"the reference {saved.name} itself lies outside the region. {found.first_outside}")
        whole = saved.count
        if self.options.allow_dependent:
            saved = _thinned(saved)
        most_each = max(_MOST_VALUES / (draws * region.n), _LEAST_EACH)
        each = float(np.clip(saved.count / draws, 1, most_each))
        paired = WithReference(source, SavedSource(saved, region), saved.count, each)
        if saved.count < whole:
            paired.notes.append(f"The reference is a chain too, so it was thinned from {whole:,} to {saved.count:,}.")
        if each == most_each:
            paired.notes.append(f"The first {round(each * draws):,} of the reference's draws were enough.")
        return paired

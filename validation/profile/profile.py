"""What the values of one input or level show about their rounding. Nothing else infers a rounding."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ...regions import InputError, Region
from ...samplers.vectors import Vectors
from ..laws.feasibility import Screening, screen
from ..laws.limits import bounds_differ_by_position
from ..laws.unordered import are_judged_sorted, without_order
from ..options import Options
from ..resolve.opening import Opened
from ..rounding.base import Rounding
from ..rounding.inference import ON_THE_GRID, possible_roundings, sums_are_exact
from ..sources.saved import survey_of


@dataclass(frozen=True)
class Profile:
    # This returns a sampler's first draws, or runs from all over saved draws, as they are judged. They are read
    # again when needed, so that a sweep does not hold some for each of its levels.
    survey: Callable[[], Vectors]
    roundings: tuple[Rounding, ...]  # The survey leaves these open, the likeliest first. Unrounded draws have none.

    @classmethod
    def of(cls, read: Callable[[], Vectors], region: Region, options: Options) -> Self:
        """Profile the draws that `read` returns."""
        survey = partial(as_judged, read, options)
        if region.lattice:
            return cls(survey, ())
        if (options.sorted or options.unordered) and bounds_differ_by_position(region):
            # A sorted value may have been drawn in any position, so only the loosest bounds are sure to hold for it.
            with suppress(InputError):  # Those alone may leave the region unbounded.
                region = Region(region.n, total=region.total, lower=region.lower.min(), upper=region.upper.max())
        return cls(survey, tuple(possible_roundings(survey(), region, options.resolution, options.rounding)))

    @property
    def likeliest(self) -> Rounding | None:
        return self.roundings[0] if self.roundings else None

    def ways_to_keep_the_sum(self, region: Region) -> list[Rounding]:
        """Return the roundings that keep the sum, if the draws are on one grid and yet their sums are exact."""
        rounding = self.likeliest
        if not rounding or not rounding.is_regular or not rounding.grid.all() or np.ptp(rounding.grid):
            return []
        survey = self.survey()
        on_the_grid = replace(survey, rows=rounding.to_nearest().apply(survey.columns).T)
        return (
            rounding.keeping_the_sum() if sums_are_exact(on_the_grid, region, ON_THE_GRID * rounding.grid.min()) else []
        )

    def screened(self, region: Region, options: Options) -> tuple[Rounding | None, Screening]:
        """Return the first rounding that puts the survey in the region, or else the likeliest, with its screening."""
        survey, tried = self.survey(), []
        roundings: list[Rounding | None] = [*self.roundings, *self.ways_to_keep_the_sum(region)[:1]]
        for rounding in roundings or [None]:
            in_block = rounding and rounding.for_block(survey)
            tried.append((rounding, screen(region, survey, in_block, 0, is_sorted=are_judged_sorted(options, survey))))
            if not tried[-1][1].outside:
                return tried[-1]
        return tried[0]


class Profiler:
    """Profiles each lot of saved draws once."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._made: dict[Opened, Profile] = {}

    def __call__(self, opened: Opened) -> Profile:
        if opened not in self._made:
            self._made[opened] = Profile.of(partial(survey_of, opened.draws), opened.scenario.region, self.options)
        return self._made[opened]


def as_judged(read: Callable[[], Vectors], options: Options) -> Vectors:
    """Return the draws in the form in which the laws get them."""
    return without_order(read(), np.random.default_rng(0)) if options.unordered else read()

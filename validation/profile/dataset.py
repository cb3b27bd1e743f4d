"""All that is known of saved draws before they are judged: their levels, and the profile of each."""

from dataclasses import dataclass, field, replace

from ...regions import InputError
from ...regions.arguments import whole_number
from ...samplers.saved import SavedDraws
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..records import SweepLevel
from ..resolve.opening import Opened
from ..resolve.reference import Reference
from .clusters import LEAST_IN_A_LEVEL
from .found_levels import found_levels
from .independence import Independence
from .matching import Match, matched
from .profile import Profile, Profiler
from .selection import numbered, selection
from .stated_levels import Part, stated_levels

_FIRST_FEW = 16  # These draws show whether each has bounds or a length of its own.


@dataclass(frozen=True)
class Dataset:
    """An input, or one of its levels."""

    opened: Opened
    profile: Profile | None  # A sweep has none: its levels have theirs.
    reference: SavedDraws | None = None  # These draws of a saved reference go with it.
    level: SweepLevel | None = None
    levels: tuple["Dataset", ...] = ()
    has_stated_levels: bool = False  # Otherwise any levels were found from the sums.
    independence: Independence = field(default_factory=Independence)

    def leaves(self) -> list["Dataset"]:
        """Return the levels that have none of their own, or else this dataset."""
        return [leaf for level in self.levels for leaf in level.leaves()] or [self]


@dataclass(frozen=True)
class Examiner:
    """Makes the dataset of an input."""

    profile_of: Profiler
    reference: Reference | None = None
    finds_levels: bool = True  # If so, draws that have their own totals are searched for levels.

    @property
    def options(self) -> Options:
        return self.profile_of.options

    def dataset(self, opened: Opened) -> Dataset:
        read = self.options.read
        if self.options.allow_dependent and opened.draws.chain_doubt:
            raise InputError(f"{opened.draws.name}: {opened.draws.chain_doubt}")
        if read.by is not None or read.total_value:
            opened = opened.of(numbered(opened.draws))
        parts, other = stated_levels(opened, read), None
        if self.reference and not self.reference.sampler:
            other = self.reference.opened(opened.given if parts else opened.scenario, read)
        if not parts:
            return self._with_found_levels(opened, other.draws if other else None)
        matches = matched(parts, stated_levels(other, read, however_small=True) if other else [], self.profile_of)
        levels = [replace(self._with_found_levels(part.opened, saved), level=part.level) for part, saved in matches]
        return Dataset(opened, None, levels=tuple(levels), has_stated_levels=True, independence=_independence(levels))

    def _with_found_levels(self, opened: Opened, saved: SavedDraws | None) -> Dataset:
        opened = self._as_far_as_asked(opened)
        region = opened.scenario.region
        refuse_unless_judgeable(region, self.options, opened.draws.vectors(0, _FIRST_FEW))
        if region.total == "own" and self.finds_levels:
            opened = opened.of(numbered(opened.draws))
            if matches := self._found(opened, saved):
                levels = [
                    Dataset(part.opened, self.profile_of(part.opened), other, part.level) for part, other in matches
                ]
                return Dataset(opened, None, levels=tuple(levels), independence=_independence(levels))
        return Dataset(opened, self.profile_of(opened), saved)

    def _as_far_as_asked(self, opened: Opened) -> Opened:
        most, count = self.options.draws, opened.draws.count
        if most is None or whole_number(most, "draws", 1) >= count:
            return opened
        note = f"Only the first {most:,} of {count:,} draws were judged, as asked."
        are_chains = self.options.allow_dependent
        if len(opened.draws.run_lengths(files_are_chains=are_chains)) > 1:
            note = f"Only {most:,} of {count:,} draws were judged, as asked: the start of every chain."
        return replace(opened.of(opened.draws.first(most, files_are_chains=are_chains)), notes=(*opened.notes, note))

    def _found(self, opened: Opened, saved: SavedDraws | None) -> list[Match]:
        """Return the levels that the draws' own totals show, if there are several that can be judged."""
        parts, sampler = found_levels(opened, self.profile_of), self.reference and self.reference.sampler
        if sampler and any(sampler.unsupported(part.opened.scenario.region) for part in parts):
            return []
        if self.reference:
            others = found_levels(opened.of(saved), self.profile_of) if saved and parts else []
            return matched(parts, others, self.profile_of) if len(parts) > 1 else []
        large = [part for part in parts if part.opened.draws.count >= LEAST_IN_A_LEVEL]
        if len(large) < 2:
            return []
        if strays := [part.opened.draws for part in parts if part not in large]:
            large.append(Part(SweepLevel(field="total", label="others"), opened.of(selection(opened.draws, strays))))
        return [Match(part, None) for part in large]


def _independence(levels: list[Dataset]) -> Independence:
    leaves = [leaf for level in levels for leaf in level.leaves()]
    lower = leaves[0].opened.scenario.region.lower
    own = Independence.of([leaf.opened.draws for leaf in leaves], lower)
    return own | Independence.of([leaf.reference for leaf in leaves if leaf.reference], lower)

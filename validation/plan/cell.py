"""A cell, which is one sampler on one scenario, and a plan, which is the cells behind one result or one sweep."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from ...regions import Scenario
from ..checks import CHECKS
from ..checks.base import Check
from ..decision.battery import AlphaShare
from ..options import Options
from ..profile.profile import Profile
from ..records import SweepLevel
from ..resolve.opening import Opened
from ..sources.sampled import Source


@dataclass(frozen=True, eq=False)
class Cell:
    """Its record depends on nothing else, unless its time runs out."""

    sampler: str
    scenario: Scenario
    source: Source | None  # An unsupported cell may have none.
    key: int
    draws: int
    share: AlphaShare
    options: Options
    seconds: float | None = None  # The sampler may spend this long.
    sized_by_tolerance: bool = False  # If so, `draws` is used only where no number of draws meets the tolerance.
    unsupported: str = ""  # A cell with a source is unsupported for this reason only if its draws do not fit.
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = CHECKS
    replay: Callable[[int], str] = lambda draws: ""
    # Saved draws are profiled before they are planned, and a sampler's when it has made its first ones.
    profile: Profile | None = None
    reference_profile: Profile | None = None
    is_pooled: bool = False  # If so, its draws are those of several levels.


class Unpooled(Enum):
    """Why a test of a sweep's levels together would not be valid."""

    SHARED_SEED = auto()
    UNLIKE_LAWS = auto()
    DRAWN_REFERENCE = auto()
    SERIAL = auto()


@dataclass(frozen=True, eq=False)
class Plan:
    sampler: str
    options: Options
    cell: Cell | None  # In a sweep this is the pooled cell, if there is one.
    opened: Opened | None = None  # These are the draws, if they are saved.
    level: SweepLevel | None = None
    levels: tuple["Plan", ...] = ()
    lists_levels: bool = False  # If so, the user asked for a result for each level, and otherwise for one verdict.
    in_pool: frozenset[int] = field(default_factory=frozenset)  # The pooled cell holds the levels at these places.
    unpooled: Unpooled | None = None  # This is why the other levels are not in it.
    seem_serial: bool = False  # If so, each draw seems to resemble the one before it in its level.
    rounds_alike: bool = False  # If so, the pooled cell takes all its levels to be rounded in one direction.
    share: float = 1.0  # Its cells together may spend this share of the run's alpha.
    replay: str = ""  # This repeats a sweep.

    @classmethod
    def of(cls, cell: Cell, level: SweepLevel | None = None) -> "Plan":
        """Return the plan of a sampler's cell."""
        return cls(cell.sampler, cell.options, cell, level=level, share=cell.share.cell)

    @property
    def scenario(self) -> Scenario:
        """The scenario of its one result, under the name of its level if it is one."""
        if not self.opened:
            assert self.cell
            return self.cell.scenario
        return replace(self.opened.scenario, name=self.level.name) if self.level else self.opened.scenario

    def cells(self) -> Iterator[Cell]:
        for level in self.levels:
            yield from level.cells()
        if self.cell:
            yield self.cell

"""The cells that judge saved draws: one for them all, and one for each level."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...regions import InputError
from ...regions.arguments import whole_number
from ..decision.battery import Level
from ..engine.cell import Cell
from ..engine.opening import Opened
from ..engine.planning import stream_key
from ..engine.reference import Reference
from ..engine.replay import Replay
from ..engine.sources import SavedSource, Source
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..records import SweepLevel
from .clusters import LEAST_IN_A_LEVEL
from .independence import Independence
from .levels import Part, stated_levels
from .shown import shown_levels

ALL_LEVELS = "all levels"
_FIRST_FEW = 16  # draws, which show whether they have bounds or lengths of their own
_POOLED_SHARE = 0.5  # of alpha. A slight bias in every level shows only in all of them together.


@dataclass(frozen=True)
class Plan:
    opened: Opened | None  # None for a sampler
    whole: Cell | None  # None if the levels cannot be judged together
    parts: tuple["Plan", ...] = ()
    level: SweepLevel | None = None
    lists_parts: bool = False  # whether the user asked for a cell for each, or else for one verdict
    independence: Independence = field(default_factory=Independence)

    def cells(self) -> Iterator[Cell]:
        for part in self.parts:
            yield from part.cells()
        if self.whole:
            yield self.whole


@dataclass(frozen=True)
class Planner:
    """`name` stands for the sampler in the results."""

    name: str
    options: Options
    reference: Reference | None = None
    verb: str = "check"  # of the command that replays these draws
    replayed_alpha: float | None = None  # if that command has only a part of the run's alpha to spend

    def plan(self, opened: Opened, share: float = 1.0) -> Plan:
        """Return the plan for draws that may spend this share of alpha."""
        if not (parts := stated_levels(opened, self.options.read)):
            return self._one_verdict(opened, share)
        if self.reference and not self.reference.sampler:
            raise InputError("saved draws cannot be the reference of --by or --total-value.")
        replay = self._replay(opened, parts[0].opened).with_draws(self.options.draws)
        pooled = self._pooled(opened, parts, share * _POOLED_SHARE)
        each = share * (1 - _POOLED_SHARE if pooled else 1) / len(parts)
        plans = tuple(self._one_verdict(part.opened, each, part.level, replay) for part in parts)
        pooled = pooled and replace(pooled, replay=replay)
        return Plan(opened, pooled, plans, lists_parts=True, independence=Independence.of(parts))

    def _pooled(self, opened: Opened, parts: list[Part], share: float) -> Cell | None:
        if len(parts) < 2 or any(self._count(part.opened) < part.opened.draws.count for part in parts):
            return None
        try:
            return self._cell(opened, share, ALL_LEVELS)
        except InputError:  # no law holds them all, as with lattices of several totals
            return None

    def _one_verdict(
        self, opened: Opened, share: float, level: SweepLevel | None = None, replay: Replay | None = None
    ) -> Plan:
        if (count := self._count(opened)) < opened.draws.count:
            note = f"Only the first {count:,} of {opened.draws.count:,} draws were judged, as asked."
            opened = replace(opened.of(opened.draws.part(0, count)), notes=(*opened.notes, note))
        replay = replay or self._replay(opened, opened)
        whole = replace(self._cell(opened, share, level.name if level else ""), replay=replay)
        if opened.scenario.region.total != "own" or self.reference:
            return Plan(opened, whole, level=level)
        parts = [part for part in shown_levels(opened, self.options) if part.opened.draws.count >= LEAST_IN_A_LEVEL]
        if len(parts) < 2:
            return Plan(opened, whole, level=level)
        inner = replace(self, options=replace(self.options, tolerance=None))
        each = share * (1 - _POOLED_SHARE) / len(parts)
        plans = tuple(Plan(p.opened, inner._cell(p.opened, each, p.level.name), level=p.level) for p in parts)
        whole = replace(whole, level=replace(whole.level, cell=share * _POOLED_SHARE))
        return Plan(opened, whole, plans, level, independence=Independence.of(parts))

    def _count(self, opened: Opened) -> int:
        most = self.options.draws
        return opened.draws.count if most is None else min(whole_number(most, "draws", 1), opened.draws.count)

    def _cell(self, opened: Opened, share: float, name: str) -> Cell:
        """`name` is that of the level, if it is one."""
        options, draws, scenario = self.options, opened.draws, opened.scenario
        refuse_unless_judgeable(scenario.region, options, draws.vectors(0, _FIRST_FEW))
        source: Source | str = SavedSource(draws, scenario.region)
        if self.reference:
            source = self.reference.beside(SavedSource(draws, scenario.region), scenario, draws.count)
        return Cell(
            sampler=self.name,
            scenario=replace(scenario, name=name or scenario.name),
            source=None if isinstance(source, str) else source,
            unsupported=source if isinstance(source, str) else "",
            key=stream_key(options.seed, name, scenario.region),
            draws=draws.count,
            level=Level(options.alpha, cell=share),
            options=options,
            notes=opened.notes,
        )

    def _replay(self, whole: Opened, part: Opened) -> Replay:
        """A level is replayed with all the others, since they settle its share of alpha."""
        options, read = self.options, self.options.read
        # On a command line, the words say how to read the files.
        keywords = {} if whole.words else {key: getattr(read, key) for key in ("value", "group", "by", "total_value")}
        return Replay(
            self.verb,
            whole.words,
            self.name,
            part.scenario,
            self.replayed_alpha or options.alpha,
            options.seed,
            options.tolerance,
            options.replayed(),
            keywords,
            keys=None if part is whole else whole.given_keys(part.scenario.region),
        )

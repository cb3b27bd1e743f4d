"""The cells that judge saved draws: one for them all, and one for each level."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...regions import InputError
from ...regions.arguments import whole_number
from ...samplers.saved import SavedDraws
from ..checks import CHECKS
from ..decision.battery import AlphaShare
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..profile.clusters import LEAST_IN_A_LEVEL
from ..profile.found_levels import shown_levels
from ..profile.independence import Independence
from ..profile.matching import Match, matched, pooled_pairs
from ..profile.stated_levels import stated_levels
from ..records import SweepLevel
from ..resolve.opening import Opened
from ..resolve.reference import Reference
from ..sources.sampled import Source
from ..sources.saved import SavedSource
from ..sources.seeds import stream_key
from .cell import Cell
from .replay import Replay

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
    finds_levels: bool = True  # among the draws' own totals

    def plan(self, opened: Opened, share: float = 1.0) -> Plan:
        """Return the plan for draws that may spend this share of alpha."""
        read = self.options.read
        parts, other = stated_levels(opened, read), None
        if self.reference and not self.reference.sampler:
            other = self.reference.opened(opened.given if parts else opened.scenario, read)
        if not parts:
            return self._one_verdict(opened, other.draws if other else None, share, "", self._replay(opened, opened))
        replay = self._replay(opened, parts[0].opened).with_draws(self.options.draws)
        matches = matched(parts, stated_levels(other, read, however_small=True) if other else [])
        pooled = None
        if len(parts) > 1 and all(self._count(part.opened) == part.opened.draws.count for part in parts):
            with suppress(InputError):  # no law holds them all, as with lattices of several totals
                pooled = self._pooled(opened, matches, share * _POOLED_SHARE, ALL_LEVELS)
        pooled = replace(pooled, replay=replay) if pooled and pooled.source else None
        each = share * (1 - _POOLED_SHARE if pooled else 1) / len(parts)
        plans = [
            replace(self._one_verdict(part.opened, saved, each, part.level.name, replay), level=part.level)
            for part, saved in matches
        ]
        return Plan(opened, pooled, tuple(plans), lists_parts=True, independence=_independence(matches))

    def _one_verdict(self, opened: Opened, saved: SavedDraws | None, share: float, name: str, replay: Replay) -> Plan:
        """`saved` are the reference's draws that go with these, and `name` is that of the level, if it is one."""
        if (count := self._count(opened)) < opened.draws.count:
            note = f"Only the first {count:,} of {opened.draws.count:,} draws were judged, as asked."
            opened = replace(opened.of(opened.draws.part(0, count)), notes=(*opened.notes, note))
        matches = self._shown(opened, saved)
        pooled = self._pooled(opened, matches, share * _POOLED_SHARE, name) if matches else None
        if pooled is None:
            return Plan(opened, replace(self._cell(opened, saved, share, name), replay=replay))
        inner = replace(self, options=replace(self.options, tolerance=None))
        each = share * (1 - _POOLED_SHARE) / len(matches)
        plans = [
            Plan(part.opened, inner._cell(part.opened, other, each, part.level.name), level=part.level)
            for part, other in matches
        ]
        replay = replay if name else replay.with_draws(count)  # the pooled cell may hold fewer
        return Plan(opened, replace(pooled, replay=replay), tuple(plans), independence=_independence(matches))

    def _shown(self, opened: Opened, saved: SavedDraws | None) -> list[Match]:
        """Return the levels that the draws' own totals show, if there are several that can be judged."""
        region, sampler = opened.scenario.region, self.reference and self.reference.sampler
        if region.total != "own" or not self.finds_levels:
            return []
        parts = shown_levels(opened, self.options)
        if not self.reference:  # all draws together cover the rest
            parts = [part for part in parts if part.opened.draws.count >= LEAST_IN_A_LEVEL]
        elif sampler and any(sampler.unsupported(part.opened.scenario.region) for part in parts):
            return []
        others = shown_levels(opened.of(saved), self.options) if saved and parts else []
        return matched(parts, others) if len(parts) > 1 else []

    def _pooled(self, whole: Opened, matches: list[Match], share: float, name: str) -> Cell | None:
        if not self.reference:
            return self._cell(whole, None, share, name)
        if self.reference.sampler:
            return self._planned(whole, "a reference is drawn for one total at a time", share, name)
        if (pairs := pooled_pairs(matches, whole, self.options)) is None:
            return None
        # These are only some of the draws, and out of order. The levels have the metrics and the tests of dependence.
        cell = replace(self, options=replace(self.options, metrics=()))._cell(*pairs, share, name)
        return replace(cell, checks=tuple(check for check in CHECKS if check.kind.is_about_the_law))

    def _count(self, opened: Opened) -> int:
        most = self.options.draws
        return opened.draws.count if most is None else min(whole_number(most, "draws", 1), opened.draws.count)

    def _cell(self, opened: Opened, saved: SavedDraws | None, share: float, name: str) -> Cell:
        draws, scenario, reference = opened.draws, opened.scenario, self.reference
        refuse_unless_judgeable(scenario.region, self.options, draws.vectors(0, _FIRST_FEW))
        source = SavedSource(draws, scenario.region)
        if reference is None:
            return self._planned(opened, source, share, name)
        if reference.sampler:
            return self._planned(opened, reference.beside(source, scenario, draws.count), share, name)
        if saved is None:
            return self._planned(opened, "the reference has no draws at this level", share, name)
        try:
            return self._planned(opened, reference.saved_beside(source, scenario, draws.count, saved), share, name)
        except InputError as error:
            if not name:
                raise
            return self._planned(opened, str(error), share, name)  # the other levels can still be compared

    def _planned(self, opened: Opened, source: Source | str, share: float, name: str) -> Cell:
        """Text in place of a source says why there is none."""
        return Cell(
            sampler=self.name,
            scenario=replace(opened.scenario, name=name or opened.scenario.name),
            source=None if isinstance(source, str) else source,
            unsupported=source if isinstance(source, str) else "",
            key=stream_key(self.options.seed, name, opened.scenario.region),
            draws=opened.draws.count,
            share=AlphaShare(self.options.alpha, cell=share),
            options=self.options,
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


def _independence(matches: list[Match]) -> Independence:
    own = Independence.of([part.opened.draws for part, _ in matches])
    other = Independence.of([saved for _, saved in matches if saved])
    return Independence(own.share_seeds or other.share_seeds, min(own.serial_pvalue, other.serial_pvalue))

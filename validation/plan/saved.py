"""The cells that judge saved draws: one for each level, and one for the levels together where that is valid."""

from dataclasses import dataclass, replace

from ...regions import InputError
from ..checks import CHECKS
from ..decision.battery import AlphaShare
from ..options import Options
from ..profile.dataset import Dataset
from ..profile.profile import Profile
from ..resolve.opening import Opened
from ..resolve.reference import Reference
from ..rounding.by_level import RoundingByLevel
from ..sources.saved import SavedSource
from ..sources.seeds import stream_key
from .alpha import shares_in_a_sweep
from .cell import Cell, Plan, Unpooled
from .pairing import Paired, beside_a_sampler, beside_saved_draws, profile_of_a_reference
from .pooling import Pool, pool_against_a_reference, pool_of
from .replay import Replay

ALL_LEVELS = "all levels"


@dataclass(frozen=True)
class Planner:
    name: str  # This stands for the sampler in the results.
    options: Options
    reference: Reference | None = None
    verb: str = "check"  # This command replays the draws.
    replayed_alpha: float | None = None  # This is set if that command has only a part of the run's alpha to spend.

    def plan(self, dataset: Dataset, share: float = 1.0) -> Plan:
        """Return the plan for draws that may spend this share of alpha."""
        if dataset.has_stated_levels:
            replay = self._replay(dataset.opened, dataset.levels[0].opened).with_draws(self.options.draws)
        else:
            replay = self._replay(dataset.opened, dataset.opened)
        references = {id(leaf): self._reference_profile(leaf) for leaf in dataset.leaves()}
        return _Division(self, replay, references).plan(dataset, share, self.options)

    def _reference_profile(self, leaf: Dataset) -> Profile | str | None:
        """Return the profile of the saved reference that goes with these draws, or else why it cannot be used."""
        if not self.reference or self.reference.sampler:
            return None
        if leaf.reference is None:
            return "the reference has no draws at this level"
        try:
            return profile_of_a_reference(leaf.reference, leaf.opened.scenario.region, self.options)
        except InputError as error:
            if not leaf.level:
                raise
            return str(error)  # The other levels can still be compared.

    def _replay(self, opened: Opened, level: Opened) -> Replay:
        """A level is replayed with all the others, since they settle its share of alpha."""
        options, read = self.options, self.options.read
        # On a command line, the words say how to read the files.
        keywords = {} if opened.words else {key: getattr(read, key) for key in ("value", "group", "by", "total_value")}
        return Replay(
            self.verb,
            opened.words,
            self.name,
            level.scenario,
            self.replayed_alpha or options.alpha,
            options.seed,
            options.tolerance,
            options.replayed(),
            keywords,
            keys=None if level is opened else opened.given_keys(level.scenario.region),
        )


@dataclass(frozen=True)
class _Division:
    """Divides one input into cells."""

    planner: Planner
    replay: Replay
    references: dict[int, Profile | str | None]  # `Planner._reference_profile` gave these, by the id of each level.

    def plan(self, dataset: Dataset, share: float, options: Options) -> Plan:
        name, opened = dataset.level.name if dataset.level else "", dataset.opened
        plan = Plan(self.planner.name, options, None, opened, dataset.level, share=share)
        if not dataset.levels:
            return replace(plan, cell=self._cell(opened, dataset.profile, self._paired(dataset), share, name, options))
        pool, unpooled = self._pool(dataset)
        members = {id(leaf) for leaf in pool.members} if pool else set()
        in_pool = [all(id(leaf) in members for leaf in level.leaves()) for level in dataset.levels]
        level_share, pooled_share = shares_in_a_sweep(share, len(dataset.levels), is_pooled=pool is not None)
        # The tolerance applies to what is reported: each stated level, or else the draws of all levels together.
        untolerant, stated = replace(options, tolerance=None), dataset.has_stated_levels
        levels = [
            self.plan(level, level_share, untolerant if is_pooled and not stated else options)
            for level, is_pooled in zip(dataset.levels, in_pool, strict=True)
        ]
        pooled_name, pooled_options = (ALL_LEVELS, untolerant) if stated else (name, options)
        return replace(
            plan,
            cell=self._pooled_cell(pool, pooled_share, pooled_name, pooled_options) if pool else None,
            levels=tuple(levels),
            lists_levels=stated,
            in_pool=frozenset(place for place, is_pooled in enumerate(in_pool) if is_pooled),
            unpooled=None if all(in_pool) or len(levels) == 1 else unpooled,
            rounds_alike=pool is not None and not isinstance(pool.profile.likeliest, RoundingByLevel),
            seem_serial=dataset.independence.seem_serial,
            replay=self.replay(opened.draws.count),
        )

    def _pool(self, sweep: Dataset) -> tuple[Pool | None, Unpooled]:
        """Return the pool, if one is valid, and the reason why any level is left out of it."""
        reference, options = self.planner.reference, self.planner.options
        if sweep.independence.share_a_seed:
            return None, Unpooled.SHARED_SEED
        if len(sweep.levels) == 1:
            return None, Unpooled.UNLIKE_LAWS
        if reference is None:
            return pool_of(sweep, options), Unpooled.UNLIKE_LAWS
        if reference.sampler:
            return None, Unpooled.DRAWN_REFERENCE
        if sweep.independence.seem_serial:  # The pool would be shuffled, and could not allow for that.
            return None, Unpooled.SERIAL
        pairs = [
            (leaf, profile) for leaf in sweep.leaves() if isinstance(profile := self.references[id(leaf)], Profile)
        ]
        return pool_against_a_reference(sweep, pairs, options), Unpooled.UNLIKE_LAWS

    def _paired(self, leaf: Dataset) -> Paired:
        reference, options, profile = self.planner.reference, self.planner.options, self.references[id(leaf)]
        draws, scenario = leaf.opened.draws, leaf.opened.scenario
        source = SavedSource(draws, scenario.region)
        if reference and reference.sampler:
            return beside_a_sampler(source, scenario, reference, options)
        if isinstance(profile, str):
            return Paired(None, profile)
        if profile and leaf.reference:
            return beside_saved_draws(source, draws.count, scenario.region, leaf.reference, profile, options)
        return Paired(source)

    def _pooled_cell(self, pool: Pool, share: float, name: str, options: Options) -> Cell:
        draws, region = pool.opened.draws, pool.opened.scenario.region
        source = SavedSource(draws, region)
        options = replace(options, task_metrics=())  # The levels run the user's analysis, which may be slow.
        if not pool.reference or not pool.reference_profile:
            return replace(self._cell(pool.opened, pool.profile, Paired(source), share, name, options), is_pooled=True)
        # These are only some of the draws, and out of order. The levels have the metrics and the tests of dependence.
        paired = beside_saved_draws(source, draws.count, region, pool.reference, pool.reference_profile, options)
        cell = self._cell(pool.opened, pool.profile, paired, share, name, replace(options, metrics=()))
        return replace(cell, is_pooled=True, checks=tuple(check for check in CHECKS if check.kind.is_about_the_law))

    def _cell(
        self, opened: Opened, profile: Profile | None, paired: Paired, share: float, name: str, options: Options
    ) -> Cell:
        return Cell(
            sampler=self.planner.name,
            scenario=replace(opened.scenario, name=name or opened.scenario.name),
            source=paired.source,
            unsupported=paired.unsupported,
            key=stream_key(options.seed, name, opened.scenario.region),
            draws=opened.draws.count,
            share=AlphaShare(options.alpha, cell=share),
            options=options,
            notes=opened.notes,
            replay=self.replay,
            profile=profile,
            reference_profile=paired.reference_profile,
        )

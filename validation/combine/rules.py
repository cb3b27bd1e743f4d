"""The verdicts of a run, as one pure function of its plans and of its cells' records.

A lone cell's verdict is that of its record. In a sweep, `RULES` amend what the levels and the pooled test say, and the
gravest of what then counts is the verdict. So a sweep passes only if no valid test in it rejected or failed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from ..checks import CHECKS
from ..checks.base import Kind
from ..decision.blind_spots import LEAST_DRAWS
from ..findings import Obstacle
from ..judge.record import Record
from ..plan.cell import Cell, Plan
from ..results import BIASED, GRAVEST_FIRST, CheckResult, Verdict

_KINDS = {check.name: check.kind for check in CHECKS}
_SAW_TOO_LITTLE = (Obstacle.TOO_FEW, Obstacle.BLIND)


class Ruling(Enum):
    """Why a verdict is not that of the record."""

    NOT_JUDGED = auto()
    SHORT_AND_DEPENDENT = auto()
    LEVELS_DIFFER = auto()
    ROUNDINGS_DIFFER = auto()


@dataclass(frozen=True, eq=False)
class Conclusion:
    """The verdict on a cell or on a sweep, and the record that it rests on."""

    verdict: Verdict
    record: Record
    obstacle: Obstacle | None = None
    ruling: Ruling | None = None
    counts: bool = True  # If so, it bears on the verdict of the sweep that it is part of.
    sweep: "Sweep | None" = None

    @classmethod
    def of(cls, record: Record) -> "Conclusion":
        return cls(record.verdict, record, record.obstacle)


@dataclass(frozen=True)
class Sweep:
    levels: tuple[Conclusion, ...]
    pooled: Conclusion | None = None
    in_pool: frozenset[int] = frozenset()  # The pooled test had the draws of the levels at these places.
    lists_levels: bool = False  # If so, each level is a result of its own.
    seem_serial: bool = False  # If so, each draw seems to resemble the one before it in its level.
    rounds_alike: bool = False  # If so, the pooled test took all its levels to be rounded in one direction.

    def decisive(self) -> Conclusion:
        """Return the gravest conclusion that counts."""
        counting = [each for each in (self.pooled, *self.levels) if each and each.counts]
        return min(counting, key=lambda each: (GRAVEST_FIRST.index(each.verdict), self._precedence(each)))

    def _precedence(self, conclusion: Conclusion) -> float:
        """Order conclusions with the same verdict: the clearest bias first, and the weakest bound of a level."""
        if conclusion.verdict in BIASED:
            return min(
                (check.adjusted_pvalue or 0.0 for check in conclusion.record.checks if check.rejected), default=0
            )
        if conclusion.verdict != "pass":
            return 0.0
        if conclusion is self.pooled:  # Its bound stands for all the draws only if it had them all.
            return -2.0 if len(self.in_pool) == len(self.levels) else 0.0
        return -(conclusion.record.guarantee.cdf_error if conclusion.record.guarantee else 1.0)


def a_level_that_was_not_judged_is_no_pass(sweep: Sweep) -> Sweep:
    def answered(level: Conclusion) -> Conclusion:
        if level.verdict != "unsupported":
            return level
        return replace(level, verdict="inconclusive", obstacle=Obstacle.UNJUDGED, ruling=Ruling.NOT_JUDGED)

    return replace(sweep, levels=tuple(map(answered, sweep.levels)))


def a_short_piece_of_a_chain_proves_no_bias(sweep: Sweep) -> Sweep:
    """A level that is too short to show its own dependence looks biased instead."""
    pool_is_independent = sweep.pooled is not None and sweep.pooled.record.effective_draws is None
    if not sweep.seem_serial or pool_is_independent:
        return sweep

    def doubted(level: Conclusion) -> Conclusion:
        if level.verdict not in BIASED or level.record.draws >= LEAST_DRAWS:
            return level
        return replace(level, verdict="inconclusive", obstacle=Obstacle.UNPROVED, ruling=Ruling.SHORT_AND_DEPENDENT)

    return replace(sweep, levels=tuple(map(doubted, sweep.levels)))


def a_pool_whose_rounding_the_levels_refute_is_void(sweep: Sweep) -> Sweep:
    """Where the sums leave a level's rounding open, only the test of that level shows which rounding it has."""
    pooled, members = sweep.pooled, [sweep.levels[place] for place in sweep.in_pool]
    if not pooled or pooled.verdict == "pass":
        return sweep
    directions = [set(level.record.directions) for level in members if level.record.directions]
    no_direction_fits_all = sweep.rounds_alike and bool(directions) and not set.intersection(*directions)
    # Every pooled draw was screened in its own level too, under the rounding that fits there.
    alone_infeasible = pooled.verdict == "infeasible" and all(level.verdict != "infeasible" for level in sweep.levels)
    if not (no_direction_fits_all or alone_infeasible):
        return sweep
    return replace(sweep, pooled=replace(pooled, counts=False, ruling=Ruling.ROUNDINGS_DIFFER))


def a_drift_between_independent_levels_is_a_bias(sweep: Sweep) -> Sweep:
    """Levels that differ from one another look like a drift in all the draws together."""
    pooled = sweep.pooled
    if not pooled or pooled.verdict != "dependent" or not drift_in(pooled.record):
        return sweep
    if sweep.seem_serial or any(level.verdict == "dependent" for level in sweep.levels):
        return sweep
    return replace(sweep, pooled=replace(pooled, verdict="non-uniform", ruling=Ruling.LEVELS_DIFFER))


def a_pool_that_missed_dependence_proves_no_bias(sweep: Sweep) -> Sweep:
    pooled = sweep.pooled
    if not pooled or pooled.verdict not in BIASED or pooled.record.effective_draws is not None:
        return sweep
    if not any(level.verdict == "dependent" for level in sweep.levels):
        return sweep
    return replace(sweep, pooled=replace(pooled, counts=False))


def a_pool_that_saw_too_little_leaves_it_to_the_levels(sweep: Sweep) -> Sweep:
    pooled = sweep.pooled
    if not pooled or not (pooled.verdict == "unsupported" or pooled.obstacle in _SAW_TOO_LITTLE):
        return sweep
    return replace(sweep, pooled=replace(pooled, counts=False))


def a_pool_that_passes_makes_up_for_small_levels(sweep: Sweep) -> Sweep:
    """This holds only where the user asked for one verdict on all the draws, and not for one on each level."""
    if sweep.lists_levels or not sweep.pooled or sweep.pooled.verdict != "pass":
        return sweep
    levels = [
        replace(level, counts=False) if place in sweep.in_pool and level.obstacle in _SAW_TOO_LITTLE else level
        for place, level in enumerate(sweep.levels)
    ]
    return replace(sweep, levels=tuple(levels))


Rule = Callable[[Sweep], Sweep]
RULES: tuple[Rule, ...] = (
    a_level_that_was_not_judged_is_no_pass,
    a_short_piece_of_a_chain_proves_no_bias,
    a_drift_between_independent_levels_is_a_bias,
    a_pool_whose_rounding_the_levels_refute_is_void,
    a_pool_that_missed_dependence_proves_no_bias,
    a_pool_that_saw_too_little_leaves_it_to_the_levels,
    a_pool_that_passes_makes_up_for_small_levels,
)


def drift_in(record: Record) -> CheckResult | None:
    """Return the check that found a drift, if that is all that was found. A drift shows as a correlation too."""
    rejected = {_KINDS.get(check.name): check for check in reversed(record.checks) if check.rejected}
    return rejected.get(Kind.DRIFT) if rejected.keys() <= {Kind.DRIFT, Kind.CORRELATION} else None


def conclude(sweep: Sweep, rules: tuple[Rule, ...] = RULES) -> Conclusion:
    for rule in rules:
        sweep = rule(sweep)
    return replace(sweep.decisive(), sweep=sweep)


def combine(plan: Plan, records: Mapping[Cell, Record]) -> Conclusion:
    own = Conclusion.of(records[plan.cell]) if plan.cell else None
    if not plan.levels:
        assert own
        return own
    levels = tuple(combine(level, records) for level in plan.levels)
    return conclude(Sweep(levels, own, plan.in_pool, plan.lists_levels, plan.seem_serial, plan.rounds_alike))

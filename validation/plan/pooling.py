"""Which levels of a sweep can be tested together, and their draws as one sample.

The null hypothesis is that every level follows its own law. So each draw keeps the total and the rounding of its
level, and nothing is inferred afresh.
"""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...regions import InputError
from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ...samplers.vectors import Vectors
from ..laws.candidates import may_be_a_lattice
from ..laws.refusals import refuse_unless_judgeable
from ..options import Options
from ..profile.dataset import Dataset
from ..profile.profile import Profile, as_judged
from ..profile.selection import selection
from ..resolve.opening import Opened
from ..rounding.base import Rounding
from ..rounding.by_level import RoundingByLevel
from ..sources.saved import POOLED_LEVEL, in_memory, labelled_vectors, survey_of

_MOST_VALUES = 1 << 20  # A pool that is set against a reference is held in memory, and has this many values at most.


@dataclass(frozen=True)
class Pool:
    members: tuple[Dataset, ...]
    opened: Opened
    profile: Profile
    reference: SavedDraws | None = None
    reference_profile: Profile | None = None


def pool_of(sweep: Dataset, options: Options) -> Pool | None:
    """Return the levels that one law can hold, if there are several."""
    # Levels on a grid with exact sums may each be a lattice or keep their sums in some other way.
    members = [leaf for leaf in sweep.leaves() if not may_be_a_lattice(_profile(leaf), leaf.opened.scenario.region)]
    if _common_roundings(list(map(_profile, members))) is None:
        members = [leaf for leaf in members if all(map(_can_vary_by_level, _profile(leaf).roundings))]
    if len(members) < 2:
        return None
    profiles = list(map(_profile, members))
    roundings = _common_roundings(profiles)
    draws = _with_totals(selection(sweep.opened.draws, [leaf.opened.draws for leaf in members]), members)
    opened = sweep.opened.of(draws)
    if not _is_judgeable(opened, options):
        return None
    return Pool(
        tuple(members), opened, _profile_with(draws, _by_level(profiles) if roundings is None else roundings, options)
    )


def pool_against_a_reference(sweep: Dataset, pairs: Sequence[tuple[Dataset, Profile]], options: Options) -> Pool | None:
    """Return as many draws of each level as of the reference's, in a random order, beside those of the reference.

    `pairs` are levels with the profiles of their references. In a random order, the order of the levels does not look
    like dependence. With equal counts, their sizes do not look like a difference.
    """
    if len(pairs) < 2:
        return None
    [(n, _)] = Counter(leaf.opened.draws.n for leaf, _ in pairs).most_common(1)
    members, profiles = zip(*(pair for pair in pairs if pair[0].opened.draws.n == n), strict=True)
    # Each sample borrows the rounding of the other, which is fair only if that is the same at every level.
    own, other = _common_roundings(list(map(_profile, members))), _common_roundings(profiles)
    if len(members) < 2 or own is None or other is None:
        return None
    draws, references = [], []
    for leaf in members:
        assert leaf.reference
        count = min(leaf.opened.draws.count, leaf.reference.count, _MOST_VALUES // (n * len(members)) + 1)
        draws.append(leaf.opened.draws.vectors(0, count))
        references.append(leaf.reference.vectors(0, count))
    order = np.random.default_rng(options.seed).permutation(sum(map(len, draws)))
    pooled, reference = (
        in_memory(Vectors.joined(each)[order], sweep.opened.draws.name) for each in (draws, references)
    )
    opened = sweep.opened.of(pooled)
    if not _is_judgeable(opened, options):
        return None
    return Pool(
        members, opened, _profile_with(pooled, own, options), reference, _profile_with(reference, other, options)
    )


def _profile(leaf: Dataset) -> Profile:
    assert leaf.profile
    return leaf.profile


def _profile_with(draws: SavedDraws, roundings: Sequence[Rounding], options: Options) -> Profile:
    return Profile(partial(as_judged, partial(survey_of, draws), options), tuple(roundings))


def _is_judgeable(opened: Opened, options: Options) -> bool:
    try:
        refuse_unless_judgeable(opened.scenario.region, options, labelled_vectors(opened.draws, 0, 1))
    except InputError:
        return False
    return True


def _with_totals(draws: SavedDraws, members: Sequence[Dataset]) -> SavedDraws:
    """Give each draw the total that was found for its level, if one was found for every level."""
    known, level = [leaf.opened.total for leaf in members], draws.tag(POOLED_LEVEL)
    if draws.tag("total") or None in known:
        return draws
    assert level
    totals: Array = np.array(known)
    return draws.with_totals(lambda start, stop: totals[level(start, stop).astype(int)])


def _common_roundings(profiles: Sequence[Profile]) -> list[Rounding] | None:
    """Return the roundings that every level leaves open: none if no level is rounded, and None if they disagree."""
    if not any(profile.roundings for profile in profiles):
        return []
    common = []
    for rounding in profiles[0].roundings:
        alike = [next(filter(rounding.is_like, profile.roundings), None) for profile in profiles]
        if all(alike):
            common.append(replace(rounding, has_floor=all(each and each.has_floor for each in alike)))
    return common or None


def _can_vary_by_level(rounding: Rounding) -> bool:
    """Whether partners can be rounded exactly as the draws were, from nothing but each draw's level and ticks."""
    return not rounding.earlier_step and rounding.varies_by != "rows"


def _by_level(profiles: Sequence[Profile]) -> list[Rounding]:
    """Return a candidate for each kind of rounding that some level leaves open, and for each direction of that kind.

    A level that leaves no such rounding open keeps its likeliest.
    """

    def choice(kind: type[Rounding], modes: Container[str]) -> tuple[Rounding | None, ...]:
        return tuple(
            next((each for each in profile.roundings if type(each) is kind and each.mode in modes), profile.likeliest)
            for profile in profiles
        )

    ways = dict.fromkeys((type(each), each.mode) for profile in profiles for each in profile.roundings)
    any_mode = {mode for _, mode in ways}
    choices = [*(choice(kind, any_mode) for kind, _ in ways), *(choice(kind, {mode}) for kind, mode in ways)]
    return [RoundingByLevel(np.zeros((1, 1)), varies_by="levels", roundings=each) for each in dict.fromkeys(choices)]

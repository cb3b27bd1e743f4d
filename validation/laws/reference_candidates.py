"""The candidate null hypotheses against a user's reference: one for each way in which the two may have been stored."""

import hashlib
import itertools
from dataclasses import replace

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..options import Options
from ..profile.profile import Profile, as_judged
from ..rounding.base import Rounding
from ..statistics.hashing import row_hashes
from . import building
from .law import Law
from .limits import in_rising_order, limits_of, rearranged
from .partners.reference import Stored, UsersReference, references_of
from .unordered import are_judged_sorted

_LENT = 512  # A sample lends the ticks or digits of this many draws to the other.
_MOST_POOLED_VALUES, _LEAST_POOLED = 1 << 16, 128  # The pilot takes this much of each sample.
_SAME_TICKS = 1e-4  # Two samples whose ticks have a KS p-value under this have different periods.
_STANDARD_ERRORS = 4  # Chance moves a mean this far once in 16,000 times.

Way = tuple[Rounding | None, Rounding | None]
"""A rounding that the draws had and the reference did not, and one that the reference had and the draws did not."""


def laws_of_a_reference(head: Vectors, own: Profile, other: Profile, region: Region, options: Options) -> list[Law]:
    """`head` are the first draws with their partners. The profiles are those of the draws and of the reference."""
    is_sorted = are_judged_sorted(options, head)
    most = max(_MOST_POOLED_VALUES // region.n, _LEAST_POOLED)
    rows = np.vstack([as_judged(lambda: head, options).rows[:most], references_of(head).rows[:most]])
    digest = hashlib.sha256(rows.tobytes()).hexdigest()
    pool = np.ascontiguousarray(rows[(np.abs(rows) < 1e100).all(axis=1)].T)
    pool = pool[:, np.argsort(row_hashes(pool), kind="stable")]
    lower, upper, _, _ = limits_of(region, head)
    # A sorted value may have been drawn in any position, so only the loosest bounds are sure to hold for it.
    bounds = (lower.min(keepdims=True), upper.max(keepdims=True)) if is_sorted else (lower, upper)
    screening_rounding, laws = own.screened(region, options)[0], []
    for number, way in enumerate(_ways_to_compare(own, other, region)):
        stored = [_stored(rounding, profile, is_sorted) for rounding, profile in zip(way, (own, other), strict=True)]
        roundings = [rounding and rounding.describe() for rounding in way]
        identity = f"{digest} {options.resolution} {options.rounding} {number} {roundings}"
        samples = building.TwoSamples(identity, pool, UsersReference(bounds, stored[0], stored[1], is_sorted))
        law = building.of_a_reference(region, samples, is_sorted)
        laws.append(replace(law, rounding=way[0] or screening_rounding))
    return laws


def _stored(rounding: Rounding | None, profile: Profile, is_sorted: bool) -> Stored | None:
    if rounding is None:
        return None
    survey = profile.survey()
    lenders = survey[:: -(-len(survey) // _LENT)]
    if is_sorted and lenders.ticks is not None:
        # The order of the stored values depends on their ticks, so the ticks are lent in a random order.
        lenders = rearranged(lenders, np.random.default_rng(0).random(lenders.rows.shape))
    elif is_sorted:
        lenders, rounding = in_rising_order(lenders, rounding)
    assert rounding
    return Stored(rounding, lenders)


def _ways_to_compare(own: Profile, other: Profile, region: Region) -> list[Way]:
    surveys = own.survey(), other.survey()
    same_ticks = _have_the_same_ticks(*surveys)

    def are_alike(first: Rounding | None, second: Rounding | None) -> bool:
        if not (first and second and first.is_like(second)):
            return False
        return first.varies_by == "columns" or (first.varies_by == "ticks" and same_ticks)

    ways: list[Way] = list(itertools.product(own.roundings or [None], other.roundings or [None]))
    # A sample on a grid with exact sums may be a lattice, or rounded so as to keep its sum.
    own_ways, other_ways = (each.ways_to_keep_the_sum(region) if region.n > 2 else [] for each in (own, other))
    unlike = [way for way in ways if not are_alike(*way)]
    if len(unlike) < len(ways) and bool(own_ways) == bool(other_ways):
        if own.likeliest and are_alike(*ways[0]) and _sums_agree(*surveys, own.likeliest):
            return [(None, None)]
        return [(None, None), *unlike]
    if not own_ways and not other_ways:
        return ways
    balanced: list[Way] = [(way, None) for way in own_ways] or [(None, way) for way in other_ways]
    # The balanced ways take the other sample to have all its digits. If it has not, both are only roughly known.
    return [(None, None), *balanced, *(ways if own.roundings and other.roundings else [])]


def _have_the_same_ticks(first: Vectors, second: Vectors) -> bool:
    """Whether the two samples seem to have drawn their periods from one law, so that rounding treats them alike."""
    if first.ticks is None or second.ticks is None:
        return False
    from scipy.stats import ks_2samp

    # The columns are tested one by one, since the tasks of a set may be listed by period.
    pvalues = ks_2samp(first.ticks, second.ticks, axis=0, method="asymp").pvalue
    return bool(pvalues.min() * len(pvalues) > _SAME_TICKS)


def _sums_agree(first: Vectors, second: Vectors, rounding: Rounding) -> bool:
    """Whether the sums show that two samples with the same steps were also rounded in the same direction.

    Another direction moves the mean sum by at least half of the sum of the steps. The means must be clearly nearer
    than that to each other.
    """
    sums: list[Array] = [sample.rows.sum(axis=1) for sample in (first, second)]
    noise = sum(each.var() / len(each) for each in sums) ** 0.5
    steps = rounding.for_block(first).steps(first.columns).sum(axis=0).mean()
    return bool(abs(sums[0].mean() - sums[1].mean()) + _STANDARD_ERRORS * noise < steps / 2)

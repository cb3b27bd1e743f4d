"""Testing dependent draws again on a few that are far apart, which finds faults that no average shows."""

import math
from collections.abc import Sequence

import numpy as np

from ...regions.arrays import Array
from ..checks.base import Check, Kind
from ..evidence.base import Evidence
from ..evidence.kept import Subsample
from ..evidence.resolution import Resolution
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.hashing import scattered, seen_before
from .autocorrelation import Dependence
from .battery import Battery
from .summarise import summaries_of

# The thinned draws get this share of alpha, the averages 0.6, and the checks that need no independence the rest.
_SHARE = 0.3
_LEAST_THINNED = 100  # The thinned draws must be as many as a pass takes.
# Draws are thinned to one in so many autocorrelation times. If the correlation fades as a chain's does, the first
# spacing leaves 2% too much variance. However the correlation fades, the second leaves at most 4%.
_CHAIN_SPACING, ANY_SPACING = 5, 25
_STILL_DEPENDENT = 0.01  # Thinned draws are still suspect at this p-value, as unthinned ones are.
# Dropping exact copies is enough if they account for at least this share of the inflation of the variance.
_WHOLE_COPIES = 1 / 8


def retest_thinned(
    evidence: Evidence,
    law: Law,
    plain: Battery,
    dependence: Dependence,
    rng: np.random.Generator,
    usable: Array | None = None,
) -> Battery | None:
    """Run the battery on draws so far apart that they are as good as independent, if enough are left.

    `usable` are the places of the kept draws to choose from, if not all.
    """
    kept, times, correlated = evidence[Subsample], dependence.times, dependence.is_correlated
    time = max(dependence.inflation, times.short, times.overall)
    usable = np.arange(len(kept.numbers)) if usable is None else usable
    stride = ANY_SPACING * (time - 1)
    if correlated and times.next_draw > 0:
        stride = min(stride, _CHAIN_SPACING * max(time, (time - 1) / times.next_draw))
    elif not correlated and law.support.tie_chance(evidence[Resolution].steps) * len(usable) < 0.1:
        copies = seen_before(kept.hashes[usable])
        are_exact_copies = len(usable) / (len(usable) - copies.sum()) > 1 + (time - 1) * _WHOLE_COPIES
        if are_exact_copies:
            usable, stride = usable[~copies], 1
    share = plain.share.part(_SHARE)
    while len(chosen := _one_from_each_stride(kept.numbers[usable], stride, kept.halved)) >= _LEAST_THINNED:
        sparse = summarised_again(evidence, law, usable[chosen], list(plain.answers), rng)
        again = Battery(sparse, law, share, [check for check in plain.answers if check.kind is not Kind.SURE_BIAS])
        if not again.rejecting(Kind.CORRELATION, Kind.DRIFT, Kind.REPETITION, suspect=_STILL_DEPENDENT):
            return again
        stride = 2 * max(stride, 1) + 1
    return None


def summarised_again(
    evidence: Evidence, law: Law, places: Array, checks: Sequence[Check], rng: np.random.Generator
) -> Evidence:
    """Return the evidence of the kept draws at these places alone."""
    kept = evidence[Subsample]
    draws = kept.draws[:, places]
    partners = law.draw(len(places), rng) if kept.partners is None else kept.partners[:, places]
    assert partners is not None
    again = Evidence(len(places), summaries=summaries_of(Batch.ready_made(law, draws, draws, partners), checks))
    again.summaries[Resolution] = evidence[Resolution]
    return again


def _one_from_each_stride(numbers: Array, stride: float, halved: int) -> Array:
    """Return the places of a random one of the kept draws in each stride."""
    if stride <= 1:
        return np.arange(len(numbers))
    # A stride is long enough for most strides to hold a kept draw.
    groups = numbers // math.ceil(max(stride, 2 * (2**halved - 1)))
    order = np.lexsort((scattered(numbers), groups))
    return np.asarray(order[np.diff(groups[order], prepend=-1) > 0])

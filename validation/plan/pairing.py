"""Setting the draws of the user's reference beside those of a cell."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...regions import InputError, Region, Scenario
from ...samplers.base import facts_about
from ...samplers.saved import SavedDraws
from ..options import Options
from ..profile.profile import Profile
from ..resolve.reference import Reference
from ..sources.paired import WithReference
from ..sources.sampled import SamplerSource, Source
from ..sources.saved import SavedSource, survey_of
from ..sources.schedule import FIRST_LOOK
from ..sources.seeds import stream_key
from ..statistics import convergence

# A reference is used whole, unless it is so much larger than the sample that it would fill the memory to no purpose.
_MOST_VALUES, _LEAST_EACH = 1 << 23, 10
_MOST_FOLLOWED = 1 << 20  # The autocorrelation time of a reference is estimated from this many of its values.
_NOISE = 20  # The estimated time of independent draws is seldom above 1 by this much over the root of their number.
_SPACING = 2  # Draws that are this many autocorrelation times apart have a correlation of about 2%.


class Paired(NamedTuple):
    """A source with a reference's draws beside it, or the reason that there is none."""

    source: Source | None
    unsupported: str = ""
    reference_profile: Profile | None = None


def beside_a_sampler(source: Source, scenario: Scenario, reference: Reference, options: Options) -> Paired:
    sampler, region = reference.sampler, scenario.region
    assert sampler
    # A user's own sampler may have the region built in, so it is tried even if it cannot be told all of it.
    if reference.is_built_in and (reason := sampler.unsupported(region)):
        return Paired(None, f"the reference cannot sample this region: {reason}")
    key = stream_key(options.seed, f"reference {facts_about(sampler).stream_name}", region)
    drawn = SamplerSource(sampler, region, key, options.seed, options.timeout, options.isolate)
    return Paired(WithReference(source, drawn))


def profile_of_a_reference(saved: SavedDraws, region: Region, options: Options) -> Profile:
    """Return the profile, or refuse a reference that cannot stand for a law on this region."""
    if saved.n != region.n:
        raise InputError(f"the reference {saved.name} has {saved.n:,} coordinates, and not {region.n:,}.")
    profile = Profile.of(partial(survey_of, saved), region, options)
    if (screening := profile.screened(region, options)[1]).outside:
        raise InputError(f"the reference {saved.name} itself lies outside the region. {screening.first_outside}")
    return profile


def beside_saved_draws(
    source: Source, draws: int, region: Region, saved: SavedDraws, profile: Profile, options: Options
) -> Paired:
    """`source` gives so many `draws`. `saved` are those of the reference, or of one of its levels."""
    kept = _thinned(saved) if options.allow_dependent else saved
    most_each = max(_MOST_VALUES / (draws * region.n), _LEAST_EACH)
    each = float(np.clip(kept.count / draws, 1, most_each))
    paired = WithReference(source, SavedSource(kept, region), kept.count, each)
    if kept.count < saved.count:
        paired.notes.append(f"The reference is a chain too, so it was thinned from {saved.count:,} to {kept.count:,}.")
    if each == most_each:
        paired.notes.append(f"The first {round(each * draws):,} of the reference's draws were enough.")
    return Paired(paired, reference_profile=profile)


def _thinned(saved: SavedDraws) -> SavedDraws:
    """Return draws of a chain that are far enough apart to be independent. The judge tests that they are."""
    first = saved.rows(0, max(_MOST_FOLLOWED // saved.n, FIRST_LOOK))
    if len(first) < convergence.LEAST_STEPS or not np.isfinite(first).all():
        return saved
    found = convergence.diagnose(first.T[:, None])
    time = len(first) / min(found.bulk.min(), found.folded.min())
    if time < 1 + _NOISE / len(first) ** 0.5:
        return saved
    stride = math.ceil(_SPACING * time)
    return saved.split(lambda start, stop: np.sign(np.arange(start, stop) % stride).astype(float))[0.0]

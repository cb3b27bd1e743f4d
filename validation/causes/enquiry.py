"""From a rejected cell's evidence to its likely cause."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.tilted import flat_dirichlet
from ..evidence.base import Evidence
from ..evidence.resolution import Resolution
from ..laws.base import Law
from ..measures.sample import RandomSample, right_count
from ..records import LikelyCause
from . import CAUSES
from .diagnosis import diagnose
from .shares import ShareSample
from .suspect import Suspect

_SMALL_TOTALS = 0.1  # the share of the draws whose totals may be so small that rounding blurs them more than allowed


def likely_cause(
    region: Region, evidence: Evidence, law: Law, right: Array, worth: float, rng: np.random.Generator
) -> LikelyCause | None:
    """`right` are draws from the law, as its columns. `worth` is what a draw counts for."""
    if suspect := _in_one_region(region, evidence, law, right):
        return diagnose(suspect, list(CAUSES.values()), worth, rng)
    if suspect := _as_shares(evidence, rng):
        return diagnose(suspect, [cause for cause in CAUSES.values() if cause.any_total], worth, rng)
    return None


def _in_one_region(region: Region, evidence: Evidence, law: Law, right: Array) -> Suspect | None:
    sample, resolution = evidence[RandomSample], evidence[Resolution]
    draws, right_vectors = law.vectors(sample.draws), law.vectors(right)
    if draws is None or right_vectors is None or not draws.size:
        return None
    if law.spacing is not None and region.step is None:
        # The grid was the harness's own guess, so the draws may as well be a continuous mistake, rounded.
        return Suspect(region, draws, sample.draws[: region.n], right[: region.n], np.full(region.n, law.spacing.max()))
    return Suspect(region, draws if sample.given is None else sample.given, draws, right_vectors, resolution.steps)


def _as_shares(evidence: Evidence, rng: np.random.Generator) -> Suspect | None:
    if ShareSample not in evidence or not (columns := evidence[ShareSample].draws).size:
        return None
    shares, spans = columns[:-1], columns[-1]
    step = evidence[Resolution].steps.max() / np.quantile(spans, _SMALL_TOTALS)
    right = flat_dirichlet(len(shares), right_count(shares), rng)
    return Suspect(Region(len(shares)), shares, shares, right, np.full(len(shares), step))

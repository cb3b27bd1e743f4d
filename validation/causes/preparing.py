"""From a rejected cell's evidence to its likely cause."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.tilted import flat_dirichlet
from ..evidence.base import Evidence
from ..evidence.resolution import Resolution
from ..laws.law import Law
from ..measures.sample import RandomSample, right_count
from ..records import LikelyCause
from . import CAUSES
from .diagnosis import diagnose
from .sample import Sample
from .shares import ShareSample

_COARSER = 0.03  # the share of the values that may be rounded more coarsely than is allowed for


def likely_cause(
    region: Region, law: Law, evidence: Evidence, right: Array, efficiency: float, rng: np.random.Generator
) -> LikelyCause | None:
    """`right` are draws from the law, as its columns. `efficiency` is the effective sample size over the draws."""
    if sample := _in_one_region(region, law, evidence, right, rng):
        return diagnose(sample, list(CAUSES.values()), efficiency, rng)
    if sample := _as_shares(evidence, rng):
        return diagnose(sample, [cause for cause in CAUSES.values() if cause.any_total], efficiency, rng)
    return None


def _in_one_region(
    region: Region, law: Law, evidence: Evidence, right: Array, rng: np.random.Generator
) -> Sample | None:
    rounding, layout = law.rounding, law.transform.layout
    sample, steps = evidence[RandomSample], evidence[Resolution].steps
    if layout.is_relative or not sample.draws.size:
        return None
    draws, right_vectors = law.transform.points(sample.draws), law.transform.points(right)
    if law.spacing is not None and region.step is None:
        # The lattice was the harness's own guess, so the draws may as well be a continuous mistake, rounded.
        return Sample(region, draws, sample.draws[: region.n], right[: region.n], np.full(region.n, law.spacing.max()))
    if sample.given is None or rounding is None:
        return Sample(region, draws, draws, right_vectors, steps)
    if rounding.varies_by != "columns" or rounding.keeps_the_sum or layout.is_sorted:
        # Where steps differ from draw to draw, the coarsest would blur far more than most draws were moved.
        moved = np.quantile(np.abs(draws - sample.given), 1 - _COARSER, axis=1)
        return Sample(region, sample.given, draws, right_vectors, np.minimum(steps, 2 * moved))
    # A law undoes rounding as if the draws were right. Treating all samples alike is fair to a mistake as well.
    draws, right_vectors = rounding.dither(sample.given, rng), rounding.blur(right_vectors, sample.given, rng)
    return Sample(region, sample.given, draws, right_vectors, steps, rounding)


def _as_shares(evidence: Evidence, rng: np.random.Generator) -> Sample | None:
    if ShareSample not in evidence or not (columns := evidence[ShareSample].draws).size:
        return None
    shares, spans = columns[:-1], columns[-1]
    step = evidence[Resolution].steps.max() / np.quantile(spans, _COARSER)
    right = flat_dirichlet(len(shares), right_count(shares), rng)
    return Sample(Region(len(shares)), shares, shares, right, np.full(len(shares), step))

"""From a rejected cell's evidence to its likely cause."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.tilted import flat_dirichlet
from ..evidence.base import Evidence
from ..evidence.resolution import Resolution
from ..laws.readings import Reading
from ..measures.sample import RandomSample, right_count
from ..records import LikelyCause
from . import CAUSES
from .diagnosis import diagnose
from .shares import ShareSample
from .suspect import Suspect

_COARSER = 0.03  # the share of the values that may be rounded more coarsely than is allowed for


def likely_cause(
    region: Region, reading: Reading, evidence: Evidence, right: Array, worth: float, rng: np.random.Generator
) -> LikelyCause | None:
    """`right` are draws from the reading's law, as its columns. `worth` is what a draw counts for."""
    if suspect := _in_one_region(region, reading, evidence, right, rng):
        return diagnose(suspect, list(CAUSES.values()), worth, rng)
    if suspect := _as_shares(evidence, rng):
        return diagnose(suspect, [cause for cause in CAUSES.values() if cause.any_total], worth, rng)
    return None


def _in_one_region(
    region: Region, reading: Reading, evidence: Evidence, right: Array, rng: np.random.Generator
) -> Suspect | None:
    law, rounding, sample, steps = reading.law, reading.rounding, evidence[RandomSample], evidence[Resolution].steps
    assert law
    draws, right_vectors = law.vectors(sample.draws), law.vectors(right)
    if draws is None or right_vectors is None or not draws.size:
        return None
    if law.spacing is not None and region.step is None:
        # The lattice was the harness's own guess, so the draws may as well be a continuous mistake, rounded.
        return Suspect(region, draws, sample.draws[: region.n], right[: region.n], np.full(region.n, law.spacing.max()))
    if sample.given is None or rounding is None:
        return Suspect(region, draws, draws, right_vectors, steps)
    if rounding.varies_by != "columns" or rounding.keeps_the_sum or reading.is_sorted:
        given = np.sort(sample.given, axis=0) if reading.is_sorted else sample.given
        # Where steps differ from draw to draw, the coarsest would blur far more than most draws were moved.
        moved = np.quantile(np.abs(draws - given), 1 - _COARSER, axis=1)
        return Suspect(region, given, draws, right_vectors, np.minimum(steps, 2 * moved))
    # A law undoes rounding as if the draws were right. Treating all samples alike is fair to a mistake as well.
    draws, right_vectors = rounding.dither(sample.given, rng), rounding.blur(right_vectors, sample.given, rng)
    return Suspect(region, sample.given, draws, right_vectors, steps, rounding)


def _as_shares(evidence: Evidence, rng: np.random.Generator) -> Suspect | None:
    if ShareSample not in evidence or not (columns := evidence[ShareSample].draws).size:
        return None
    shares, spans = columns[:-1], columns[-1]
    step = evidence[Resolution].steps.max() / np.quantile(spans, _COARSER)
    right = flat_dirichlet(len(shares), right_count(shares), rng)
    return Suspect(Region(len(shares)), shares, shares, right, np.full(len(shares), step))

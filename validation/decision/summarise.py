"""From a block of draws to its evidence."""

from collections.abc import Callable, Sequence

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..checks import CHECKS
from ..evidence.base import Counts, Evidence, Summary
from ..evidence.grids import ScoreGrid
from ..evidence.kept import FirstPairs, Resolution, Subsample
from ..evidence.lags import LagProducts
from ..laws.base import Batch
from ..laws.choice import law_for
from ..laws.feasibility import screen
from ..laws.rounding import Rounding, infer_rounding
from ..results import TruthSource

Summariser = Callable[[Batch], Summary | None]

_FOR_THE_DECISION: tuple[type[Summary], ...] = (Counts, ScoreGrid, FirstPairs, Resolution, Subsample, LagProducts)
_ALL_PAIRED = 1 << 15  # after this many draws, exact distributions let most go without a partner
_PAIRED_SHARE = 16


def _keeps_the_sum(region: Region, columns: Array, rounding: Rounding) -> bool:
    """Rounding each of three or more coordinates on its own often changes the sum."""
    if rounding.single or len(region.solid.box.free) < 3 or columns.shape[1] < 100:
        return False
    step = rounding.steps(columns[:, :1]).max()
    return bool(step > 1e-9 * region.solid.scale and np.abs(columns.sum(axis=0) - region.total).max() < 1e-3 * step)


def summarise(
    region: Region,
    vectors: Vectors,
    start: int,
    rng: np.random.Generator,
    source: TruthSource | None = None,
    extras: Sequence[Summariser] = (),
) -> Evidence:
    """Summarise the draws from number `start` on."""
    columns = vectors.columns
    count = columns.shape[1]
    rounding = infer_rounding(columns, region) if np.isfinite(columns).all() else None
    evidence = Evidence(count, screen(region, columns, rounding, start))
    if rounding and _keeps_the_sum(region, columns, rounding):
        evidence.screening.advice = (
            "The draws are rounded, yet all keep their sum exactly. Such balancing can itself push a coordinate "
            "past a bound or distort it, so try the draws before rounding too."
        )
    if evidence.outside or not region.dimension:
        return evidence
    if rounding:
        rounding = rounding.likeliest(columns)
    pairs = count if start < _ALL_PAIRED else -(-count // _PAIRED_SHARE)
    law = law_for(region, source)
    batch = Batch(law, start, columns, rounding, *law.prepare(vectors, rounding, pairs, rng))
    for kind in dict.fromkeys([*_FOR_THE_DECISION, *(kind for check in CHECKS for kind in check.summaries)]):
        if (batch.pairs or not kind.needs_pairs) and (summary := kind.of(batch)):
            evidence.summaries[kind] = summary
    for extra in extras:
        if batch.pairs and (summary := extra(batch)):
            evidence.summaries[type(summary)] = summary
    return evidence

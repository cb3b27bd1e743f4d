"""From a block of draws to its evidence."""

from collections.abc import Callable, Sequence

import numpy as np

from ...samplers.vectors import Vectors
from ..checks.base import Check
from ..evidence.base import Counts, Evidence, Summary
from ..evidence.grids import PitGrid
from ..evidence.kept import FirstDraws, FirstPairs, Subsample
from ..evidence.lags import LagProducts
from ..evidence.misses import Misses
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..laws.batch import Batch
from ..laws.feasibility import screen
from ..laws.law import Law

Summariser = Callable[[Batch], Summary | None]

_FOR_THE_DECISION: tuple[type[Summary], ...] = (
    Counts,
    PitGrid,
    FirstDraws,
    FirstPairs,
    Subsample,
    Resolution,
    Misses,
    LagProducts,
    Stretches,
)


def summarise(
    law: Law,
    vectors: Vectors,
    start: int,
    rng: np.random.Generator,
    checks: Sequence[Check],
    extras: Sequence[Summariser] = (),
) -> Evidence:
    """Summarise the draws from number `start` on."""
    rounding = law.rounding and law.rounding.for_block(vectors)
    screening = screen(law.region, vectors, rounding, start, is_sorted=law.transform.layout.is_sorted)
    if screening.outside or not len(law.rows):
        return Evidence(len(vectors), screening)
    batch = Batch.of(law, vectors, start, rounding, rng)
    return Evidence(len(vectors), screening, summaries_of(batch, checks, extras))


def summaries_of(
    batch: Batch, checks: Sequence[Check], extras: Sequence[Summariser] = ()
) -> dict[type[Summary], Summary]:
    applying = [check for check in checks if not check.unmet_need(batch.law)]
    kinds = dict.fromkeys([*_FOR_THE_DECISION, *(kind for check in applying for kind in check.summaries)])
    summaries = [kind.of(batch) for kind in kinds if batch.pairs or not kind.needs_pairs]
    summaries += [extra(batch) for extra in extras]
    return {type(summary): summary for summary in summaries if summary}

"""From a block of draws to its evidence."""

from collections.abc import Callable, Sequence

import numpy as np

from ...samplers.vectors import Vectors
from ..checks.base import Check
from ..evidence.base import Counts, Evidence, Summary
from ..evidence.grids import ScoreGrid
from ..evidence.kept import FirstDraws, FirstPairs, Subsample
from ..evidence.lags import LagProducts
from ..evidence.resolution import Resolution
from ..evidence.stretches import Stretches
from ..laws.base import Batch
from ..laws.feasibility import screen
from ..laws.readings import Reading

Summariser = Callable[[Batch], Summary | None]

_FOR_THE_DECISION: tuple[type[Summary], ...] = (
    Counts,
    ScoreGrid,
    FirstDraws,
    FirstPairs,
    Subsample,
    Resolution,
    LagProducts,
    Stretches,
)
# With exact scores partners serve only the checks of joint structure, so after the first draws few get one.
_ALL_PAIRED, _ALL_PAIRED_VALUES, _LEAST_PAIRED, _PAIRED_SHARE = 1 << 15, 1 << 21, 1 << 11, 16


def summarise(
    reading: Reading,
    vectors: Vectors,
    start: int,
    rng: np.random.Generator,
    checks: Sequence[Check],
    extras: Sequence[Summariser] = (),
) -> Evidence:
    """Summarise the draws from number `start` on."""
    count, rounding = len(vectors), reading.rounding and reading.rounding.for_block(vectors)
    screening = screen(reading.region, vectors, rounding, start, is_sorted=reading.is_sorted)
    if screening.outside or not (law := reading.law):
        return Evidence(count, screening)
    all_paired = max(min(_ALL_PAIRED, _ALL_PAIRED_VALUES // len(law.pilot)), _LEAST_PAIRED)
    pairs = count if start + count <= all_paired else min(max(all_paired - start, -(-count // _PAIRED_SHARE)), count)
    paired = law.prepare(vectors, rounding, pairs, rng)
    given = vectors.columns if paired.identities is None else paired.identities
    return Evidence(count, screening, summaries_of(Batch(law, start, given, rounding, paired), checks, extras))


def summaries_of(
    batch: Batch, checks: Sequence[Check], extras: Sequence[Summariser] = ()
) -> dict[type[Summary], Summary]:
    kinds = dict.fromkeys([*_FOR_THE_DECISION, *(kind for check in checks for kind in check.summaries)])
    summaries = [kind.of(batch) for kind in kinds if batch.pairs or not kind.needs_pairs]
    if batch.pairs:
        summaries += [extra(batch) for extra in extras]
    return {type(summary): summary for summary in summaries if summary}

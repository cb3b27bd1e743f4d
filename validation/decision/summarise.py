"""From a block of draws to its evidence."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..checks import CHECKS
from ..evidence.evidence import Evidence, most_pairs, row_hashes, row_stride, tally, window_hashes
from ..laws.batch import prepare
from ..laws.feasibility import find_outside
from ..laws.rounding import Rounding, infer_rounding
from ..laws.truth import truth_for
from ..results import TruthSource

_ALL_PAIRED = 1 << 15  # after this many draws, exact distributions let most go without a partner
_PAIRED_SHARE = 16


def _keeps_the_sum(region: Region, columns: Array, rounding: Rounding) -> bool:
    """Rounding each of three or more coordinates on its own often changes the sum."""
    if rounding.single or len(region.solid.box.free) < 3 or columns.shape[1] < 100:
        return False
    step = rounding.steps(columns[:, :1]).max()
    return bool(step > 1e-9 * region.solid.scale and np.abs(columns.sum(axis=0) - region.total).max() < 1e-3 * step)


def summarise(
    region: Region, rows: Array, start: int, rng: np.random.Generator, source: TruthSource | None = None
) -> Evidence:
    """Summarise the draws from number `start` on."""
    columns = np.ascontiguousarray(rows.T)
    count = columns.shape[1]
    evidence = Evidence(start, start + count)
    rounding = infer_rounding(columns, region) if np.isfinite(columns).all() else None
    evidence.outside, evidence.remarks = find_outside(region, columns, rounding, start)
    if rounding and _keeps_the_sum(region, columns, rounding):
        evidence.remarks["balanced"] = (
            "The draws are rounded, yet all keep their sum exactly. Such balancing can itself push a coordinate "
            "past a bound or distort it, so try the draws before rounding too."
        )
    if evidence.outside or not region.dimension:
        return evidence
    if rounding:
        rounding = rounding.likeliest(columns)
        evidence.remarks["rounding"] = rounding.describe()
    pairs = count if start < _ALL_PAIRED else -(-count // _PAIRED_SHARE)
    batch = prepare(truth_for(region, source), columns, rounding, pairs, rng)
    if batch.pairs:
        evidence.sums = {"used": np.array(batch.draws.shape[1]), "pairs": np.array(batch.pairs)}
        for check in CHECKS:
            evidence.sums |= check.summarise(batch)
    hashes = row_hashes(columns)
    stride, room = row_stride(evidence.stop, region.n), max(most_pairs(region.n) - start, 0)
    evidence.kept = {
        "rows": columns[:, -start % stride :: stride].copy(),
        "draws": batch.paired_draws[:, :room].copy(),
        "partners": batch.partners[:, :room].copy(),
        "steps": rounding.steps(np.abs(columns).max(axis=1, keepdims=True))[:, 0] if rounding else np.zeros(region.n),
        "row_hashes": tally(hashes, evidence.stop),
        "window_hashes": tally(window_hashes(hashes), evidence.stop),
    }
    return evidence

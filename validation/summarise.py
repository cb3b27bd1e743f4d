"""From a block of draws to its evidence."""

import numpy as np

from ..regions import Region
from ..regions.arrays import Array
from .batch import prepare
from .checks import CHECKS
from .checks.feasibility import find_outside
from .evidence import Evidence, most_pairs, row_hashes, row_stride, tally, window_hashes
from .results import TruthSource
from .rounding import infer_rounding
from .truth import truth_for

_ALL_PAIRED = 1 << 15  # after this many draws, exact distributions let most go without a partner
_PAIRED_SHARE = 16


def summarise(
    region: Region, rows: Array, start: int, rng: np.random.Generator, source: TruthSource | None = None
) -> Evidence:
    """Summarise the draws from number `start` on."""
    columns = np.ascontiguousarray(rows.T)
    count = columns.shape[1]
    evidence = Evidence(start, start + count)
    rounding = infer_rounding(columns, region) if np.isfinite(columns).all() else None
    evidence.outside, evidence.remarks = find_outside(region, columns, rounding, start)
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
